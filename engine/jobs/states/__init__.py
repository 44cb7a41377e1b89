"""The steps of `multistate`."""
