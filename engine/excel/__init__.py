"""Write, recalculate and read workbooks. Knows no demography."""
