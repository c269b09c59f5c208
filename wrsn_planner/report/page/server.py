"""Serves the report's page, and its data, from a mission that is under way. It only ever reads."""

import ipaddress
import socket
import socketserver
import sys
import threading
import time
import uuid
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from ...files.mission_folders import JournalFollower
from ...model.checks import whole
from ...model.errors import InputError
from .data import mission_run
from .render import page_data, render_live_page

DEFAULT_PORT = 8765
_ANY_FREE_PORT = 0
_LEAST_REST_S = 0.2
"""The data is made anew no more often than this."""
_REST_PER_WORK = 4.0
"""The server rests so many times as long as it has worked, to leave most of a small computer to the mission."""


class Snapshot(NamedTuple):
    """The page's data as JSON, with an HTTP entity tag that changes whenever the data does."""

    tag: str
    body: bytes


class LiveServer(socketserver.ThreadingTCPServer):
    """An HTTP server for the live page of one mission."""

    daemon_threads = True
    allow_reuse_address = True

    def __init__(self, host: str, port: int | None) -> None:
        """With no `port`, take the default one, or a free one if that is in use. Raise InputError if none will do."""
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.title = "Mission"
        self._follower: JournalFollower | None = None
        self._lock = threading.Lock()
        self._refresh_due_s = 0.0
        self._snapshot = Snapshot('"none"', b"null")
        ports = [DEFAULT_PORT, _ANY_FREE_PORT] if port is None else [whole("--port", port, least=0, most=65535)]
        for tried in ports:
            try:
                super().__init__((host, tried), _Handler)
                return
            except (OSError, UnicodeError, TypeError) as error:
                problem = getattr(error, "strerror", None) or error
        where = host if port is None else f"{host} port {port}"
        raise InputError(f"cannot listen on {where}: {problem}")

    @property
    def url(self) -> str:
        """The page's address, for a browser on this computer."""
        address = self._bound_address
        if address.is_unspecified:
            host = "localhost"
        elif address.version == 6:
            host = f"[{address}]"
        else:
            host = str(address)
        return f"http://{host}:{self.server_address[1]}/"

    @property
    def _bound_address(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
        return ipaddress.ip_address(str(self.server_address[0]))

    def follow(self, folder: Path) -> None:
        """Serve the mission in this folder from now on. It need not have begun."""
        self._follower = JournalFollower(folder)
        self.title = f"Mission: {folder.absolute().name}"

    def answers_to(self, host: str) -> bool:
        """Return whether to serve a request with this Host header.

        On loopback, another site's name that has been pointed here (DNS rebinding) is refused.
        """
        if not self._bound_address.is_loopback:
            return True
        try:
            name = urlsplit(f"//{host}").hostname or "localhost"
            return name == "localhost" or ipaddress.ip_address(name).is_loopback
        except ValueError:
            return False

    def snapshot(self) -> Snapshot:
        """Return the page's data, made anew if that is due. It is null until the mission has begun."""
        with self._lock:
            if time.monotonic() >= self._refresh_due_s:
                self._refresh()
            return self._snapshot

    def _refresh(self) -> None:
        began_s = time.monotonic()
        follower = self._follower
        if not follower or not follower.catch_up():
            return
        history = follower.history
        if not history:
            return
        data = page_data(history.scenario, [mission_run(history, shaded=False)])
        self._snapshot = Snapshot(f'"{uuid.uuid4().hex}"', data.encode())
        work_s = time.monotonic() - began_s
        self._refresh_due_s = began_s + max(_LEAST_REST_S, (1 + _REST_PER_WORK) * work_s)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Print the error, unless it only says that a browser has gone away."""
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    """Answers with the page or its data, and with nothing else."""

    server: LiveServer
    timeout = 10.0
    server_version = "wrsn"
    sys_version = ""

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self.server.answers_to(self.headers.get("Host", "")):
            self._send(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send(HTTPStatus.OK, render_live_page(self.server.title).encode(), "text/html")
        elif path == "/data.json":
            self._send_data()
        else:
            self._send(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        """Log nothing, since the page asks several times a second."""

    def _send_data(self) -> None:
        snapshot = self.server.snapshot()
        if self.headers.get("If-None-Match") == snapshot.tag:
            self._send(HTTPStatus.NOT_MODIFIED, b"", "application/json", snapshot.tag)
        else:
            self._send(HTTPStatus.OK, snapshot.body, "application/json", snapshot.tag)

    def _send(self, status: HTTPStatus, body: bytes = b"", media_type: str = "text/plain", tag: str = "") -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        if tag:
            self.send_header("ETag", tag)
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)
