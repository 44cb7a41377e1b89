"""Given `transitions` or a `panel` of interviews, and their `states`."""
