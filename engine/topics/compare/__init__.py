"""`compare`: hale's tables, and then the gaps between pairs or a ranking of all."""
