"""The keys of a study file or a call: their names, allowed values, labels and help texts."""
