"""The steps of `audit` and `diff`."""
