"""Look for signs that a pilot's values do not mean what they appear to mean."""
