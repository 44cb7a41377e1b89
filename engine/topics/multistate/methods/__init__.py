"""The NumPy entry of this topic."""
