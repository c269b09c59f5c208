"""A robot's ROS parameter file."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..model.errors import InputError, located
from .documents import read_document

_WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}
"""ROS's wildcards in a node's name, as regular expressions."""


def find_config(name: str) -> Path:
    """Return the file at this path, or else the ready configuration of this name, in a checkout or a ROS install."""
    path = Path(name).expanduser()
    if path.is_file():
        return path
    folders = [Path(__file__).parents[2] / "config"]
    for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        if prefix:
            folders.append(Path(prefix, "share/wrsn_planner/config"))
    ready: dict[str, Path] = {}
    for folder in folders:
        for file in folder.glob("*.yaml"):
            ready.setdefault(file.stem, file)
    if name not in ready:
        raise InputError(f"config: {path}: there is no such file; the ready ones are {', '.join(sorted(ready))}")
    return ready[name]


def node_parameters(path: Path, namespace: str, nodes: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Return the parameters that ROS would give each of these nodes from the file. A later section wins."""
    with located(f"{path}: "):
        sections = list(_sections("", read_document(path)))
    parameters: dict[str, dict[str, Any]] = {}
    for node in nodes:
        full_name = "/" + f"{namespace.strip('/')}/{node}".lstrip("/")
        parameters[node] = {}
        for pattern, values in sections:
            if _matches(pattern, full_name):
                parameters[node].update(values)
    return parameters


def split_remaps(texts: Iterable[str]) -> list[tuple[str, str]]:
    """Return each text of the form FROM:=TO as a pair."""
    remaps = []
    for text in texts:
        source, _, target = text.partition(":=")
        if not source or not target:
            raise InputError(f"remap: expected FROM:=TO, got {text!r}")
        remaps.append((source, target))
    return remaps


def _sections(pattern: str, data: object) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Yield each `ros__parameters` block under `data`, with the pattern of the node names that it is for."""
    if not isinstance(data, Mapping):
        raise InputError(f"{pattern or 'the file'}: expected a node's name with ros__parameters under it")
    for key, value in data.items():
        if key == "ros__parameters" and isinstance(value, Mapping):
            yield pattern, value
        else:
            yield from _sections(f"{pattern}/{str(key).strip('/')}", value)


def _matches(pattern: str, full_name: str) -> bool:
    parts = pattern.split("/")[1:]
    expression = "".join(_WILDCARDS.get(part, f"/{re.escape(part)}") for part in parts)
    return re.fullmatch(expression, full_name) is not None
