"""Evaluate expressions in a table's columns, written as in R, without running any code."""
