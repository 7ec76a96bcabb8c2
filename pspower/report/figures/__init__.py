"""Draw the figures of a section from its plan."""
