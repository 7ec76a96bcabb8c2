"""The section itself: three short paragraphs, and the one table that its reviewer wants."""
