"""Follow a running mission, simulated or real, in a browser."""

import argparse
import time
from contextlib import suppress
from pathlib import Path

from ...files.journal import JOURNAL_NAME
from ...model.errors import InputError
from ..live_page import add_server_options, live_server, serve_mission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn watch`."""
    parser.add_argument("folder", metavar="FOLDER", help="the mission's folder; the mission need not have begun")
    add_server_options(parser)


def run(args: argparse.Namespace) -> int:
    """Serve the live page until Ctrl-C."""
    folder = Path(args.folder).expanduser()
    if folder.name == JOURNAL_NAME:
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    with live_server(args) as server, suppress(KeyboardInterrupt):
        serve_mission(server, folder)
        while True:
            time.sleep(1.0)
    return 0
