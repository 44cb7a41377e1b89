"""Launcher for a checkout: `python cli.py ...` is `halebook ...`."""

from engine.terminal.main import main

if __name__ == "__main__":
    main()
