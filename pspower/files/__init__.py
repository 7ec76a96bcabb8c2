"""Read and write files safely, whatever they hold.

Reading has a limit on size and copes with encodings and compression. Writing goes through
`writing.write_files`, which writes all of a run's outputs or none, and never replaces an input.
"""
