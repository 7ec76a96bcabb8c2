"""Lay a format-free document out as HTML, Markdown, PDF or Word."""
