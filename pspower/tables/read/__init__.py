"""One reader for each file format. Each returns the table as the file stores it."""
