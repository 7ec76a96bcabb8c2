"""The steps by which `study.loading` parses a file, and explains what is wrong with it."""
