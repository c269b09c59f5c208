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
from typing import Any
from urllib.parse import urlsplit

from ...files.mission_folders import Follower
from ...model.checks import whole
from ...model.errors import InputError
from .data import mission_run
from .render import page_data, render_live_page

DEFAULT_PORT = 8765
_LEAST_REST_S, _REST_PER_WORK = 0.2, 4.0
"""The data is made anew no sooner than this, which leaves most of a small computer to the mission."""


class LiveServer(socketserver.ThreadingTCPServer):
    """With no `port`, it takes the default one, or a free one if that is in use."""

    daemon_threads = allow_reuse_address = True

    def __init__(self, host: str, port: int | None) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.title = "Mission"
        self._follower: Follower | None = None
        self._lock, self._due_s, self._data = threading.Lock(), 0.0, ('"none"', b"null")
        for tried in (DEFAULT_PORT, 0) if port is None else (whole("--port", port, least=0, most=65535),):
            try:
                super().__init__((host, tried), _Handler)
                return
            except (OSError, UnicodeError, TypeError) as error:
                problem = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host}{'' if port is None else f' port {port}'}: {problem}")

    @property
    def url(self) -> str:
        address = ipaddress.ip_address(str(self.server_address[0]))
        host = "localhost" if address.is_unspecified else f"[{address}]" if address.version == 6 else address
        return f"http://{host}:{self.server_address[1]}/"

    def follow(self, folder: Path) -> None:
        self._follower, self.title = Follower(folder), f"Mission: {folder.absolute().name}"

    def answers_to(self, host: str) -> bool:
        """On loopback, another site's name that has been pointed here is refused."""
        if not ipaddress.ip_address(str(self.server_address[0])).is_loopback:
            return True
        try:
            name = urlsplit(f"//{host}").hostname or "localhost"
            return name == "localhost" or ipaddress.ip_address(name).is_loopback
        except ValueError:
            return False

    def data(self) -> tuple[str, bytes]:
        """A tag that changes with the data, and the data as JSON, which is null until the mission has begun."""
        with self._lock:
            began_s, follower = time.monotonic(), self._follower
            if follower and began_s >= self._due_s and follower.catch_up() and (history := follower.history):
                self._data = (
                    f'"{uuid.uuid4().hex}"',
                    page_data(history.scenario, [mission_run(history, shaded=False)]).encode(),
                )
                self._due_s = began_s + max(_LEAST_REST_S, (1 + _REST_PER_WORK) * (time.monotonic() - began_s))
            return self._data

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that goes away is no news."""
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 10.0
    server_version, sys_version = "wrsn", ""

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self.server.answers_to(self.headers.get("Host", "")):
            self._send(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send(HTTPStatus.OK, render_live_page(self.server.title).encode(), "text/html")
        elif path == "/data.json":
            tag, body = self.server.data()
            known = self.headers.get("If-None-Match") == tag
            self._send(
                HTTPStatus.NOT_MODIFIED if known else HTTPStatus.OK, b"" if known else body, "application/json", tag
            )
        else:
            self._send(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        """Requests are not logged."""

    def _send(self, status: HTTPStatus, body: bytes = b"", kind: str = "text/plain", tag: str = "") -> None:
        self.send_response(status)
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body)), "ETag": tag}
        headers |= {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY"}
        for name, value in headers.items():
            if value:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
