"""`lists` reads marks or matches `identifiers`, and `list_counts` counts each pattern."""
