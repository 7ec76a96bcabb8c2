"""Word output: native headings, captions, tables and equations."""
