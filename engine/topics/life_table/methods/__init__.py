"""`death_rates` and `separation` give m and a; `expectancies` joins `life_table` and `sullivan`."""
