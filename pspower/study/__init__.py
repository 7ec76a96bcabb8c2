"""The study file: read it, check it, and write one to start from."""
