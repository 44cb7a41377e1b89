"""Only the user's own page is served. Any site in her browser can send requests to this port."""

from __future__ import annotations

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

LOOPBACK = "127.0.0.1"
HEADERS = {
    # Nothing is loaded from elsewhere or sent there, and no script in the page itself is run.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the key
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",  # or the browser would keep her figures on disk
}
REFUSAL = b"Open the address that halebook printed when it started.\n"


def guarded(page: WSGIApplication, key: str, port: int) -> WSGIApplication:
    """`page`, under /KEY/. A site that points its own name at this computer fails on Host."""
    hosts = {name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")}

    def application(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        host = environ.get("HTTP_HOST", "")
        given, __, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        is_hers = (
            host in hosts
            and environ.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
            and hmac.compare_digest(given.encode(), key.encode())
        )
        if not is_hers:
            start("403 Forbidden", [("Content-Type", "text/plain"), *HEADERS.items()])
            return [REFUSAL]
        return page(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}, start)

    return application
