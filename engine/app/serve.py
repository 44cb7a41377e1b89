"""Start the server, open the browser, and leave nothing behind."""

from __future__ import annotations

import logging
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress

from waitress.server import create_server

from ..errors import InputError
from .desk import Desk
from .folder import Folder
from .guard import LOOPBACK, guarded
from .routes import make_page, most_bytes

LAST_PAGE = 1.0  # seconds that the server goes on after Stop, for the last page's style


def serve(port: int, browser: bool) -> None:
    """Until Stop is pressed on the page, or the program is interrupted or its window closed."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Give another, or leave out --port."
        ) from None
    port, key, stopped = listener.getsockname()[1], secrets.token_urlsafe(24), threading.Event()
    with ExitStack() as cleanup, suppress(KeyboardInterrupt):
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *__: stopped.set())
        folder = Folder()
        cleanup.callback(folder.remove)
        tempfile.tempdir = str(folder.scratch)  # where uploads wait while they arrive
        desk = Desk(folder)
        cleanup.callback(desk.worker.close)
        _when_window_closes(cleanup.close)
        page = make_page(desk, lambda: threading.Timer(LAST_PAGE, stopped.set).start())
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = create_server(
            guarded(page, key, port), sockets=[listener], max_request_body_size=most_bytes()
        )
        threading.Thread(target=server.run, daemon=True).start()
        address = f"http://{LOOPBACK}:{port}/{key}/"
        print(address, flush=True)
        print("Keep this window open while you use the page. Ctrl-C stops it.", file=sys.stderr)
        if browser:  # on a thread, as some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while not stopped.wait(0.2):  # Windows cannot interrupt a wait that has no end
            pass


_handlers: list[object] = []  # Windows holds only their addresses


def _when_window_closes(clean: Callable[[], None]) -> None:
    """Windows ends a program as soon as its handler of that event returns."""
    if sys.platform == "win32":
        import ctypes

        def handle(event: int) -> bool:
            if event >= 2:  # close, log off or shut down; not Ctrl-C or Ctrl-Break
                clean()
            return False

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)
