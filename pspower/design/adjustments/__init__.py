"""How the analysis allows for the propensity score: by weighting, matching or stratification.

`interface.py` says what every adjustment must answer, and each has a file of its own.
"""
