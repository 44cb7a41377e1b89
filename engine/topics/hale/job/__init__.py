"""`life_table` has the steps of both commands, and `hale` adds disability."""
