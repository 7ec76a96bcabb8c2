"""The study file: reading it, validating it, and writing one to start from.

`loading.load_study` takes a file through three steps. `reading.syntax` parses it into plain data.
The pydantic tables of `schema` validate each value by itself. Then `rules` validates the keys that
depend on each other. All of a study's errors are reported together.
"""
