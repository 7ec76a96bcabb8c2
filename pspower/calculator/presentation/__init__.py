"""Show a solution to its reader: as text, as a notebook's HTML, and as figures."""
