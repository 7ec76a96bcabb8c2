"""The populations from which simulated patients are drawn."""
