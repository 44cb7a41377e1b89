"""Columns and turns of formula that several topics use."""
