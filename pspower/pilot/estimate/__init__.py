"""Estimate a design's inputs from a pilot cohort, with their bootstrap intervals."""
