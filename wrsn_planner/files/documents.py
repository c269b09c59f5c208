"""YAML and JSON text to plain data."""

import json
from typing import Any

import yaml

from ..model.errors import InputError
from .disk import PathLike, read_bytes


def parse_document(text: str) -> Any:
    """The data in YAML or JSON `text`."""
    try:
        return json.loads(text)
    except ValueError:
        pass
    try:
        return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise InputError(" ".join(str(error).split())) from None


def read_document(path: PathLike) -> Any:
    """The data in a YAML or JSON file."""
    return parse_document(read_bytes(path).decode("utf-8-sig"))
