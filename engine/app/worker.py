"""The process that does the work. Cancelling ends it, wherever it has got to, and starts another.

It works in the folder of the user's files, so messages name a file as she does.
"""

from __future__ import annotations

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import Any, TypeVar

from ..errors import InputError
from ..shared import progress
from ..text import _
from .folder import Folder

T = TypeVar("T")
Progress = tuple[str, int, int | None]  # a step's title, and its parts: done, and in all
STARTING: Progress = ("", 0, None)


class CancelledError(Exception):
    """The user stopped the work."""


class Worker:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.progress = folder, STARTING
        self.cancelled = self._closed = False
        self._lock = threading.Lock()  # so that none is started once the page has stopped
        self._start()
        self._pipe.recv()  # no file is taken in until it is there to remove them: see `_outlive`

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # the same on every system
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self.folder), daemon=True)
        self._process.start()
        theirs.close()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """`function(*arguments)` in the other process, for one caller at a time."""
        self.progress = STARTING
        if not self._process.is_alive():
            self._restart()
        if self.cancelled:
            raise CancelledError
        try:
            self._pipe.send((function, arguments))
            while (message := self._pipe.recv())[0] == "progress":
                self.progress = message[1]
        except (EOFError, OSError):
            self._restart()
            if self.cancelled:
                raise CancelledError from None
            raise InputError(
                _(
                    "The work stopped unexpectedly, perhaps for lack of memory. Split the input, "
                    "or use fewer draws."
                )
            ) from None
        result: T = message[1]
        return result

    def _restart(self) -> None:
        with self._lock:
            self._end()
            if not self._closed:
                self._start()

    def _end(self) -> None:
        self._process.kill()
        self._process.join()

    def cancel(self) -> None:
        with self._lock:
            self.cancelled = True
            self._end()

    def close(self) -> None:
        self._closed = True
        self.cancel()


def _serve(pipe: Any, folder: Folder) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this
    os.chdir(folder.files)
    tempfile.tempdir = str(folder.scratch)
    threading.Thread(target=_outlive, args=(folder,), daemon=True).start()
    sending = threading.Lock()

    def send(*message: object) -> None:
        with sending:
            pipe.send(message)

    @contextmanager
    def watch(title: str, total: int | None) -> Iterator[Callable[[], None]]:
        done = iter(range(1, 2**62))
        send("progress", (title, 0, total))
        yield lambda: send("progress", (title, next(done), total))

    send("progress", STARTING)
    progress.watcher.set(watch)
    progress.keep_memory()
    from . import work  # noqa: F401  (loaded while she is still choosing a file)

    with suppress(EOFError, OSError):
        while True:
            function, arguments = pipe.recv()
            send("done", copy_context().run(function, *arguments))
    _outlive(folder)


def _outlive(folder: Folder) -> None:
    """If the server is killed, it cannot remove her files. Then this process does."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os.chdir(folder.root.parent)  # Windows keeps a folder that a process is in
    shutil.rmtree(folder.root, ignore_errors=True)
    os._exit(0)
