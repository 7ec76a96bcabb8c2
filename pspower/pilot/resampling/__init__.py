"""Use a pilot cohort as the population from which simulated studies are drawn."""
