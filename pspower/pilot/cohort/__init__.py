"""Turn a pilot's tables into a cohort: one row a patient, with treatment, terms and outcomes."""
