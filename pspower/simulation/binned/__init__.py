"""Draw a study as counts of patients in a few cells, at a cost that does not grow with its size."""
