"""One module per command, and the steps they share: tables in, a Result out."""
