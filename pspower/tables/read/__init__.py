"""Readers of data tables, one for each file format. Start at `any_format.read_table`.

A file may hold several tables: worksheets, data sets, R objects or the members of a zip archive.
So each reader has a function `list_tables`, which reads only names and headers, and only the table
that is then chosen is loaded. To add a format, write that function and list it in `any_format`.
"""
