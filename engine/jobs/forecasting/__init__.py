"""The steps of `forecast`."""
