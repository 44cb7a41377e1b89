"""The formulas of this topic, a module for each group of sheets."""
