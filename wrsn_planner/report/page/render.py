"""Make the report's HTML page, with its data, style and script all in one file.

A run is what the page shows of one plan or mission. The page's Content Security Policy names the script by its hash, so
a browser runs no other.
"""

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template

from ...model.scenario import Scenario
from .data import Run, field_data

_HERE = Path(__file__).parent
_SCRIPTS = ("common.js", "field.js", "charts.js", "page.js")


def render_page(title: str, scenario: Scenario, runs: list[Run]) -> str:
    """Return the page. Users' text is in it only as JSON, and its policy lets no other script run and nothing load."""
    return _render(title, page_data(scenario, runs), _SCRIPTS, connect_sources="'none'")


def render_live_page(title: str) -> str:
    """Return a page that holds no data, and fetches it again and again from its own server."""
    return _render(title, "null", (*_SCRIPTS, "live.js"), connect_sources="'self'")


def page_data(scenario: Scenario, runs: list[Run]) -> str:
    """Return what the page shows, as JSON. It has no `<`, so that no text in it can close a script element."""
    data = json.dumps({"field": field_data(scenario), "runs": runs}, separators=(",", ":"), default=float)
    return data.replace("<", "\\u003c")


def _render(title: str, data: str, scripts: tuple[str, ...], connect_sources: str) -> str:
    """Fill in page.html. `connect_sources` says, in the page's security policy, where it may fetch from."""
    script = "\n".join(['"use strict";', *map(_read, scripts)])
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(_read("page.html")).substitute(
        title=html.escape(title),
        style=_read("page.css"),
        data=data,
        sources=connect_sources,
        script=script,
        script_hash=script_hash,
    )


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
