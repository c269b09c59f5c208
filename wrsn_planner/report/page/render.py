"""Put the data, the style and the script into one file."""

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template

from ...model.scenario import Scenario
from .data import Run, field_data

_HERE = Path(__file__).parent
_SCRIPTS = ("field.js", "charts.js", "page.js")


def render_page(title: str, scenario: Scenario, runs: list[Run]) -> str:
    """The page. Users' text reaches it only as JSON, and the policy lets no other script run and nothing load."""
    return _render(title, page_data(scenario, runs), _SCRIPTS, "'none'")


def render_live_page(title: str) -> str:
    """The same page with no data, which it fetches from where it came."""
    return _render(title, "null", (*_SCRIPTS, "live.js"), "'self'")


def page_data(scenario: Scenario, runs: list[Run]) -> str:
    """What the page shows, as JSON."""
    data = json.dumps({"field": field_data(scenario), "runs": runs}, separators=(",", ":"), default=float)
    return data.replace("<", "\\u003c")


def _render(title: str, data: str, scripts: tuple[str, ...], sources: str) -> str:
    script = "\n".join(['"use strict";', *((_HERE / name).read_text(encoding="utf-8") for name in scripts)])
    return Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        style=(_HERE / "page.css").read_text(encoding="utf-8"),
        data=data,
        sources=sources,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
