"""Parse YAML and JSON text to plain data, within limits.

YAML is built from the parser's events, for three reasons. Limits then apply before anything is expanded. Numbers
follow YAML 1.2, so `1e-5` is one and `no` is not a truth value. And an id stays as it was typed, be it `007` or `1.10`.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from ..model.errors import InputError
from .disk import PathLike, read_bytes
from .text import decode

MAX_DEPTH = 32
MAX_VALUES = 3_000_000
"""In YAML, with every alias counted at its full size."""
MAX_ALIASES = 100_000

_TEXT_KEYS = {"id", "charger", "from", "to", "silent", "sheet", "image"}
"""The keys whose values stay as they were typed."""
_ALLOWED_TAGS = ("str", "int", "float", "map", "seq")
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_NUMBER = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_KEYWORDS = {
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "false": False,
    ".nan": math.nan,
    ".inf": math.inf,
    "+.inf": math.inf,
    "-.inf": -math.inf,
}
_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"


def read_document(path: PathLike) -> Any:
    """Return the data in a YAML or JSON file. Errors do not name the file."""
    return parse_document(decode(read_bytes(path)))


def parse_document(text: str) -> Any:
    """Return the data in YAML or JSON text."""
    json_error = None
    if text.lstrip().startswith(("{", "[")):
        try:
            return _parse_json(text)
        except InputError:
            raise
        except ValueError as error:  # it may still be YAML's flow style
            json_error = error
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return _YamlBuilder(yaml.parse(text, loader)).document()
    except yaml.YAMLError as error:
        if json_error:
            raise InputError(f"is not valid JSON: {json_error}") from None
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        problem = getattr(error, "problem", None) or error
        raise InputError(f"{place}is not valid YAML: {problem}") from None


def _parse_json(text: str) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_mapping_without_repeats)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    _check_depth(data)
    return data


def _mapping_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"{key}: is given twice; remove one")
            seen.add(key)
    return mapping


def _check_depth(data: Any) -> None:
    """Go down through the lists and mappings a level at a time, and refuse more than MAX_DEPTH levels."""
    level = [data]
    for _ in range(MAX_DEPTH):
        next_level = []
        for container in level:
            values = container.values() if isinstance(container, dict) else container
            next_level += [value for value in values if isinstance(value, dict | list)]
        if not next_level:
            return
        level = next_level
    raise InputError(_TOO_DEEP)


class _Anchor(NamedTuple):
    value: Any
    size: int
    """How many values it holds, with every alias counted in full."""


class _YamlBuilder:
    """Builds plain data from the events of PyYAML's parser, and counts values and aliases as it goes."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = iter(events)
        self._anchors: dict[str, _Anchor] = {}
        self._value_count = 0
        self._alias_count = 0

    def document(self) -> Any:
        """Return the one document that is not empty."""
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self._value(next(self._events), depth=0, as_text=False)
                if document is not None:
                    documents.append(document)
        if not documents:
            raise InputError("is empty")
        if len(documents) > 1:
            raise InputError("holds more than one YAML document")
        return documents[0]

    def _value(self, event: Any, depth: int, as_text: bool) -> Any:
        """Return the value that begins with `event`. With `as_text`, its scalars stay as they were typed."""
        count_before = self._value_count
        self._value_count += 1
        is_alias = isinstance(event, yaml.AliasEvent)
        value = self._follow_alias(event) if is_alias else self._new_value(event, depth, as_text)
        if self._value_count > MAX_VALUES or self._alias_count > MAX_ALIASES:
            raise _error_at(event, f"passes the limit of {MAX_VALUES:,} values or {MAX_ALIASES:,} aliases")
        if event.anchor and not is_alias:
            self._anchors[event.anchor] = _Anchor(value, size=self._value_count - count_before)
        return value

    def _follow_alias(self, event: Any) -> Any:
        anchor = self._anchors.get(event.anchor)
        if anchor is None:
            raise _error_at(event, f"the alias *{event.anchor} has no finished anchor")
        self._value_count += anchor.size
        self._alias_count += 1
        return anchor.value

    def _new_value(self, event: Any, depth: int, as_text: bool) -> Any:
        if event.tag not in (None, "!") and event.tag.rpartition(":")[2] not in _ALLOWED_TAGS:
            raise _error_at(event, f"the tag {event.tag} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            is_quoted = event.tag.endswith(":str") if event.tag else bool(event.style)
            if is_quoted or (as_text and event.value):
                return event.value
            return _scalar(event.value)
        if depth >= MAX_DEPTH:
            raise _error_at(event, _TOO_DEEP)
        if isinstance(event, yaml.SequenceStartEvent):
            return [self._value(entry, depth + 1, as_text) for entry in self._events_until(yaml.SequenceEndEvent)]
        return self._mapping(depth + 1)

    def _mapping(self, depth: int) -> dict[str, Any]:
        """Return the mapping that has just begun, over any that it merges with YAML's `<<` key."""
        mapping: dict[str, Any] = {}
        for event in self._events_until(yaml.MappingEndEvent):
            key = self._value(event, depth, as_text=True)
            if not isinstance(key, str):
                raise _error_at(event, "a key must be plain text")
            if key in mapping:
                raise _error_at(event, f"{key}: is given twice; remove one")
            mapping[key] = self._value(next(self._events), depth, as_text=key in _TEXT_KEYS)
        bases = mapping.pop("<<", [])
        if not isinstance(bases, list):
            bases = [bases]
        for base in bases:
            if not isinstance(base, dict):
                raise InputError("<<: merges only keys with values")
            mapping = base | mapping
        return mapping

    def _events_until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event


def _scalar(text: str) -> Any:
    """Return the number, truth value or None that unquoted text means in YAML 1.2, or else the text."""
    if not _NUMBER.fullmatch(text):
        return _KEYWORDS.get(text.lower(), text)
    digits = text.replace("_", "")
    return int(digits) if _INTEGER.fullmatch(text) else float(digits)


def _error_at(event: Any, message: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {message}")
