"""The steps of `life-table` and `hale`, on which other jobs build too."""
