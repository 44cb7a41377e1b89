"""People's files to tidy tables."""
