"""What a plan learns beyond the formula: from a pilot, a simulation or the check."""
