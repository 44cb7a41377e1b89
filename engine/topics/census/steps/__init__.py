"""First the `indices`, then any `corrections`."""
