"""Servers on the loopback address: HTTP with chosen faults, and S3."""

import collections
import os
import re
import ssl
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def refuse(self, status, headers=()):
        self.send_response(status)
        for header in [("Content-Length", "0"), *headers]:
            self.send_header(*header)
        self.end_headers()

    def do_HEAD(self):
        self.do_GET()

    def do_GET(self):
        server, name = self.server, self.path.partition("?")[0][1:]
        server.requests.append((name, self.headers))
        fault = server.faults.popleft() if server.faults else None
        fault = fault(self) if callable(fault) else fault
        if isinstance(fault, int):
            return self.refuse(fault)
        if isinstance(fault, tuple):
            return self.refuse(302, [fault])
        listing = "".join(f'<a href="{each}">x</a>' for each in server.files).encode()
        if (data := server.files.get(name) if name else listing) is None:
            return self.refuse(404)
        start, stop = 0, len(data)
        if found := server.has_ranges and re.fullmatch(
            r"bytes=(\d+)-(\d+)", self.headers["Range"] or ""
        ):
            start, stop = int(found[1]), min(int(found[2]) + 1, len(data))
            if start >= len(data):
                return self.refuse(416)
        self.send_response(206 if found else 200)
        headers = {"Content-Length": stop - start, "ETag": zlib.crc32(data), **server.extra}
        headers["Content-Range"] = found and f"bytes {start}-{stop - 1}/{len(data)}"
        headers["Content-Type"] = "application/octet-stream" if name else "text/html"
        for key, value in headers.items():
            if value is not None and value is not False:
                self.send_header(key, str(value))
        self.end_headers()
        if self.command == "GET":
            stop = (start + stop) // 2 if fault == "drop" else stop
            server.sent[name] += stop - start
            self.wfile.write(memoryview(data)[start:stop])
        return None


class Server(ThreadingHTTPServer):
    """``faults`` meet the next requests: a status, "drop", a header to redirect by, or a call."""

    def __init__(self, authority=None):
        """With a ``trustme.CA`` it speaks HTTPS."""
        super().__init__(("127.0.0.1", 0), Handler)
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.files, self.extra, self.requests, self.has_ranges = {}, {}, [], True
        self.faults, self.sent = collections.deque(), collections.Counter()
        self.url = f"{'https' if authority else 'http'}://127.0.0.1:{self.server_port}/"

    def handle_error(self, *_):
        """A client may hang up."""


@contextmanager
def running(server):
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    with server, mock.patch.dict(os.environ, no_proxy="127.0.0.1"):
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def s3():
    """Gives the storage options. Nothing looks for real credentials."""
    from moto.server import ThreadedMotoServer

    keys = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy"}
    quiet = {
        "AWS_EC2_METADATA_DISABLED": "true",
        "no_proxy": "127.0.0.1",
        "AWS_DEFAULT_REGION": "us-east-1",
    }
    with mock.patch.dict(os.environ, keys | quiet):
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        try:
            url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
            yield {"endpoint_url": url, "key": "dummy", "secret": "dummy"}
        finally:
            server.stop()
