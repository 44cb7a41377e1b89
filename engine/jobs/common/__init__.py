"""What every job uses: its inputs and populations, its Model, and its Result."""
