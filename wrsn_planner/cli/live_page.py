"""Serve the live page, which shows a running mission in a browser, for `wrsn sim --view` and `wrsn watch`."""

import argparse
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..report.page.server import DEFAULT_PORT, LiveServer

_LAST_FETCH_S = 1.5
_SHUTDOWN_POLL_S = 0.1


def add_server_options(parser: argparse.ArgumentParser) -> None:
    """Add --host and --port."""
    parser.add_argument("--host", default="127.0.0.1", help="the page's address; 0.0.0.0 lets other computers watch")
    parser.add_argument("--port", type=int, help=f"the page's port (default: {DEFAULT_PORT}, or a free one)")


@contextmanager
def live_server(args: argparse.Namespace) -> Iterator[LiveServer]:
    """Yield a server at --host and --port, which answers in the background until the block ends."""
    with LiveServer(args.host, args.port) as server:
        threading.Thread(target=server.serve_forever, args=(_SHUTDOWN_POLL_S,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def serve_mission(server: LiveServer, folder: Path) -> None:
    """Serve the mission in this folder, and open a browser for a person at a terminal."""
    server.follow(folder)
    print(f"Watch it at {server.url}", flush=True)
    if sys.stdout.isatty():
        _open_browser(server.url)


def wait_for_last_fetch() -> None:
    """Give the page time to fetch the end of a mission. After that it needs no server."""
    with suppress(KeyboardInterrupt):
        time.sleep(_LAST_FETCH_S)


def _open_browser(url: str) -> None:
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return
    if type(browser) is not webbrowser.GenericBrowser:  # a text browser would take the terminal
        threading.Thread(target=browser.open, args=(url,), daemon=True).start()
