"""Read and validate single values as people type them, in a call, a file or the page."""
