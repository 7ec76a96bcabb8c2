"""From a checked study to its Plan: every number, and every decision, in a section."""
