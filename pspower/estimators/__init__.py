"""Estimators on patient-level arrays, for pilots and for simulated studies alike."""
