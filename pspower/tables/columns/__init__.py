"""Turn a stored column into numbers, dates or a factor. Start at `interpretation`.

As in R, a *factor* is a column of categories, and its *levels* are the categories' names. A *code*
is the value that a file stores for a category, and a *label* is the name that the file gives a
code. A *flag* is a column in which an empty cell means no, and not unknown.
"""
