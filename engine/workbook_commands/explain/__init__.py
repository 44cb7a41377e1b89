"""`explain`: `steps` says what one cell is, and `job` follows what it reads down to the inputs."""
