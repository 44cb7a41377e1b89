"""Corrections to the registered deaths before they become a life table."""
