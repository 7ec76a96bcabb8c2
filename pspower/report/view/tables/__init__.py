"""The tables of a section. Each function returns a `Table`, which does not know where it stands."""
