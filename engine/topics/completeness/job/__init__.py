"""One module for each of the two commands."""
