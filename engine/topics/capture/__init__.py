"""`capture`: how many were missed, from the overlap between lists."""
