"""The outcomes that are compared by their means: measurements, risks and counts."""
