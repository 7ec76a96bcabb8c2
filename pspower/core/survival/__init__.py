"""Mathematics for time-to-event outcomes: laws of event times, and variances of estimators."""
