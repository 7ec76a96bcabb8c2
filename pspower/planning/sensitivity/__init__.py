"""Show how the size, power and precision change when an assumption is wrong."""
