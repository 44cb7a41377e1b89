"""Where the `halebook` program starts."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from ..catalogue import MODULES
from .overview import HELP, overview


def _is_file(word: str) -> bool:
    """With an ending it is meant as one even if it is missing, and the error should say so."""
    if word in MODULES or word.startswith("-"):
        return False
    return "." in word or os.path.exists(word)  # noqa: PTH110  (Path's raises for a long name)


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may lack Persian letters
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # the process is ours, and has few cycles worth the collector's search
        gc.set_threshold(200_000, 50, 50)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in HELP:
        print(overview(), end="")
        raise SystemExit(0)
    if words[:1] == ["app"]:
        from .page import start_page

        start_page(words[1:])
    from .parser import start  # typer takes longer to load than the overview to print

    if words and _is_file(words[0]):
        from .dropped import run_dropped

        run_dropped(words, start)
    start(words)
