"""The flags of these commands."""
