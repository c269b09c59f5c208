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
    script = "\n".join(['"use strict";', *((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS)])
    data = json.dumps({"field": field_data(scenario), "runs": runs}, separators=(",", ":"), default=float)
    return Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        style=(_HERE / "page.css").read_text(encoding="utf-8"),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
