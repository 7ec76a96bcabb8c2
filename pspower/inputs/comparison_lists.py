"""What every list of comparisons shares, whether it is typed or read from a table of counts."""

# The keys of the labels that tell one comparison from another, in the order of a result's columns.
LABEL_KEYS = ("treated", "control", "subgroup", "database", "outcome")
MAX_COMPARISONS = 100_000
