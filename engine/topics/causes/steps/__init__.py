"""In order: `redistribution`, `ages`, `rates`, `premature`, then `deleted`."""
