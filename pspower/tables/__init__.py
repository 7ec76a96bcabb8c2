"""Read a data table from any supported file, and give each column its meaning.

A table passes through three stages:

- `read` turns a file into a table of stored columns (`table`), which hold just what the file says.
- `columns` interprets a stored column as numbers, dates or the levels of a factor.
- `expressions` computes new columns and conditions from the interpreted ones.

A file may have hundreds of columns that are never used, so a fault in one column does not stop the
reading. The column carries the fault as a text instead. Its *pending error* is raised, and its
*pending warning* is given, only if the column is used.
"""
