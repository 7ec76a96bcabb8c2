"""Lay a finished document out as HTML, Markdown, PDF or Word.

The writers choose no words and compute no numbers. Each takes the blocks of a
`report.model.Document`, and `formats` picks the writer that a file's name asks for.
"""
