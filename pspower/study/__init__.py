"""The study file: reading it, validating it, and writing one to start from.

`loading.load_study` takes a file through three steps. `reading.syntax` parses it into plain data.
The pydantic tables of `schema` validate each value by itself. Then `rules` validates the keys that
depend on each other. All of a study's errors are reported together.

A key is *stated* if the file gives it a value, as opposed to leaving it to its default or to a
pilot. Throughout this package, `key in table` asks whether it is stated. A *call* is one of
`power_ps` or `power_cox`, which take the same keys.
"""
