"""The law of the propensity score in a study's population, and integrals over that law."""
