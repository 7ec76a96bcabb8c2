"""Turn a stored column into numbers, dates or the levels of a category."""
