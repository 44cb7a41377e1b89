"""The methods again, as columns, formulas, notes and charts. Declarations only."""
