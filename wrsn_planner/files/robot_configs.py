"""A robot's ROS parameter file."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..model.errors import InputError, located
from .documents import read_document


def find_config(name: str) -> Path:
    """The file at this path, or else the ready configuration of this name, in a checkout or in a ROS install."""
    if (path := Path(name).expanduser()).is_file():
        return path
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(__file__).parents[2] / "config", *(Path(p, "share/wrsn_planner/config") for p in prefixes)]
    ready = {file.stem: file for folder in folders[::-1] for file in folder.glob("*.yaml")}
    if name not in ready:
        raise InputError(f"config: {path}: there is no such file; the ready ones are {', '.join(sorted(ready))}")
    return ready[name]


def node_parameters(path: Path, namespace: str, nodes: Iterable[str]) -> dict[str, dict[str, Any]]:
    """What ROS would give each of these nodes from the file."""
    with located(f"{path}: "):
        sections = list(_sections("", read_document(path)))
    given: dict[str, dict[str, Any]] = {}
    for node in nodes:
        name = "/" + f"{namespace.strip('/')}/{node}".lstrip("/")
        given[node] = {k: v for pattern, values in sections if _matches(pattern, name) for k, v in values.items()}
    return given


def split_remaps(texts: Iterable[str]) -> list[tuple[str, str]]:
    """FROM:=TO texts as pairs."""
    pairs = [text.partition(":=") for text in texts]
    for source, sign, target in pairs:
        if not (source and target):
            raise InputError(f"remap: expected FROM:=TO, got {source + sign + target!r}")
    return [(source, target) for source, _, target in pairs]


def _sections(pattern: str, data: object) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if not isinstance(data, Mapping):
        raise InputError(f"{pattern or 'the file'}: expected a node's name with ros__parameters under it")
    for key, value in data.items():
        if key == "ros__parameters" and isinstance(value, Mapping):
            yield pattern, value
        else:
            yield from _sections(f"{pattern}/{str(key).strip('/')}", value)


def _matches(pattern: str, name: str) -> bool:
    parts = [{"**": r"(/\w+)*", "*": r"/\w+"}.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:]]
    return re.fullmatch("".join(parts), name) is not None
