"""The live page, for the commands that serve it."""

import argparse
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..report.page.server import DEFAULT_PORT, LiveServer

_LAST_LOOK_S = 1.5


def add_server_options(parser: argparse.ArgumentParser) -> None:
    """Add --host and --port."""
    parser.add_argument("--host", default="127.0.0.1", help="the page's address; 0.0.0.0 lets other computers watch")
    parser.add_argument("--port", type=int, help=f"the page's port (default: {DEFAULT_PORT}, or a free one)")


@contextmanager
def listening(args: argparse.Namespace) -> Iterator[LiveServer]:
    """A server that answers in the background."""
    with LiveServer(args.host, args.port) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def show(server: LiveServer, folder: Path) -> None:
    """Serve this mission, and open a browser for a person at a terminal."""
    server.follow(folder)
    print(f"Watch it at {server.url}", flush=True)
    if sys.stdout.isatty():
        with suppress(webbrowser.Error):
            if type(browser := webbrowser.get()) is not webbrowser.GenericBrowser:  # which would take the terminal
                threading.Thread(target=browser.open, args=(server.url,), daemon=True).start()


def linger() -> None:
    """After a mission, let the page fetch its end. It then needs no server."""
    with suppress(KeyboardInterrupt):
        time.sleep(_LAST_LOOK_S)
