"""Serves pydoc's pages on loopback until standard input closes.

It is a process of its own because pydoc imports and reloads whatever a page names.
Arguments: the port, then the entries of sys.path. The first line of output is the address or an error.
"""

import os
import pydoc
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

HOST = "127.0.0.1"


class Pages(BaseHTTPRequestHandler):
    timeout = 2

    def do_GET(self) -> None:
        # A web page can point a name of its own at loopback, but cannot forge this header.
        if self.headers.get("Host", HOST).rsplit(":", 1)[0] not in (HOST, "localhost"):
            return self.send_error(403, "Use the address that pobtui showed")
        if "__main__" in self.path:
            return self.send_error(403, "Importing this module would run a program")
        kind = "text/css" if self.path == "/pydoc_data/_pydoc.css" else "text/html"
        page = pydoc._url_handler(self.path, kind).encode("utf-8", "replace")  # type: ignore[attr-defined]
        self.send_response(200)
        self.send_header("Content-Type", f"{kind}; charset=UTF-8")
        self.send_header("Content-Security-Policy", "default-src 'none'; style-src 'self' 'unsafe-inline'")
        self.end_headers()
        self.wfile.write(page)


def main(port: str, *path: str) -> None:
    try:
        server = HTTPServer((HOST, int(port)), Pages)
    except OSError as error:
        print(f"cannot listen on port {port}: {error.strerror}. Port 0 picks a free one.")
        return
    sys.path[:] = path
    print(f"http://{HOST}:{server.server_port}/", flush=True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.read(0, 1)
    os._exit(0)


main(*sys.argv[1:])
