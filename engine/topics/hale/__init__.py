"""`life-table` and `hale`: corrections, death rates, disability, the table, then its limits."""
