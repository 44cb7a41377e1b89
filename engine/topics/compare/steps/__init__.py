"""`comparison` groups the populations. Then `pairs` and `gap_by_cause`, or else `ranking`."""
