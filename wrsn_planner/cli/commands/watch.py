"""Follow a running mission, simulated or real, in a browser."""

import argparse
import time
from contextlib import suppress
from pathlib import Path

from ...files.journal import JOURNAL_NAME
from ...model.errors import InputError
from ..live_page import add_server_options, listening, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the mission's folder; the mission need not have begun")
    add_server_options(parser)


def run(args: argparse.Namespace) -> int:
    folder = Path(args.folder).expanduser()
    folder = folder.parent if folder.name == JOURNAL_NAME else folder
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    with listening(args) as server, suppress(KeyboardInterrupt):
        show(server, folder)
        while True:
            time.sleep(1.0)
    return 0
