"""The steps of `causes`."""
