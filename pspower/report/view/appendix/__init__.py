"""The appendix of a section. Each module writes one or two of its numbered parts."""
