"""Run the templates on a plan, and turn what they write into a format-free document."""
