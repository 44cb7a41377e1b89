"""One module for each command: tables in, a Result out. The folders hold their steps."""
