"""Serves pydoc's pages on loopback until standard input closes.

It is a process of its own because pydoc imports and reloads whatever a page names.
Arguments: the port, then the entries of sys.path. The first line of output is the address or an error.
"""

import os
import pkgutil
import pydoc
import re
import secrets
import sys
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler
from socketserver import TCPServer

HOST = "127.0.0.1"
# Any web page or local user can send a request to loopback. Only the printed address has this.
SECRET = secrets.token_urlsafe(24)
# pydoc escapes docstrings but not names.
ACTIVE_TAG = re.compile(r"<(?=/?(script|iframe|object|embed|svg|img|style|base)\b)", re.IGNORECASE)


def walk_files(
    path: list[str] | None = None, prefix: str = "", onerror: object = None
) -> Iterator[pkgutil.ModuleInfo]:
    """Stands in for `pkgutil.walk_packages`, with which a search would import every package there is."""
    for module in pkgutil.iter_modules(path, prefix):
        yield module
        spec = module.module_finder.find_spec(module.name, None) if module.ispkg else None
        if spec and spec.submodule_search_locations and module.name.count(".") < 20:
            yield from walk_files(list(spec.submodule_search_locations), f"{module.name}.")


class Pages(BaseHTTPRequestHandler):
    timeout = 2

    def do_GET(self) -> None:
        # A web page can point a name of its own at loopback, but cannot forge this header.
        if self.headers.get("Host", HOST).rsplit(":", 1)[0] not in (HOST, "localhost"):
            return self.send_error(403, "Use the address that pobtui showed")
        secret, slash, rest = self.path[1:].partition("/")
        if not secrets.compare_digest(secret.encode(), SECRET.encode()) or not slash:
            return self.send_error(403, "Use the address that pobtui showed")
        if "__main__" in rest:
            return self.send_error(403, "Importing this module would run a program")
        kind = "text/css" if rest == "pydoc_data/_pydoc.css" else "text/html"
        page = pydoc._url_handler(f"/{rest}", kind)  # type: ignore[attr-defined]
        self.send_response(200)
        self.send_header("Content-Type", f"{kind}; charset=UTF-8")
        self.send_header("Content-Security-Policy", "default-src 'none'; style-src 'self' 'unsafe-inline'")
        self.send_header("Referrer-Policy", "no-referrer")
        self.end_headers()
        self.wfile.write(ACTIVE_TAG.sub("&lt;", page).encode("utf-8", "replace"))


class Server(TCPServer):
    """`HTTPServer` would look up this machine's name first, which can take half a minute on macOS."""

    allow_reuse_address = True


def main(port: str, *path: str) -> None:
    try:
        server = Server((HOST, int(port)), Pages)
    except OSError as error:
        print(f"cannot listen on port {port}: {error.strerror}. Port 0 picks a free one.")
        return
    sys.path[:] = path
    pkgutil.walk_packages = walk_files  # type: ignore[assignment]
    print(f"http://{HOST}:{server.server_address[1]}/{SECRET}/", flush=True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.read(0, 1)
    os._exit(0)


main(*sys.argv[1:])
