"""YAML and JSON text to plain data, within limits.

YAML is built from the parser's events, for three reasons. Limits then apply before anything is expanded. Numbers
follow YAML 1.2, so `1e-5` is one and `no` is not a truth value. And an id stays as it was typed, be it `007` or `1.10`.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ..model.errors import InputError
from .disk import PathLike, read_bytes
from .text import decode

MAX_DEPTH = 32
MAX_VALUES = 3_000_000
"""In YAML, with every alias counted at its full size."""
MAX_ALIASES = 100_000

_TEXT_KEYS = {"id", "charger", "from", "to", "silent", "sheet", "image"}
_WHOLE = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_REAL = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_OF_REALS = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"


def read_document(path: PathLike) -> Any:
    """The data in a YAML or JSON file."""
    return parse_document(decode(read_bytes(path)))


def parse_document(text: str) -> Any:
    """The data in YAML or JSON `text`."""
    json_error = None
    if text.lstrip()[:1] in ("{", "["):
        try:
            return _within_depth(json.loads(text, object_pairs_hook=_without_repeats))
        except InputError:
            raise
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except ValueError as error:  # it may still be YAML's flow style
            json_error = error
    try:
        return _YamlBuilder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.YAMLError as error:
        if json_error:
            raise InputError(f"is not valid JSON: {json_error}") from None
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}is not valid YAML: {problem}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"{key}: is given twice; remove one")
            seen.add(key)
    return mapping


def _within_depth(data: Any) -> Any:
    level = [data]
    for _ in range(MAX_DEPTH):
        inner = (value for outer in level for value in (outer.values() if isinstance(outer, dict) else outer))
        if not (level := [value for value in inner if isinstance(value, dict | list)]):
            return data
    raise InputError(_TOO_DEEP)


class _YamlBuilder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = iter(events)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliases = 0

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(self._value(next(self._events), 0, False))
        documents = [document for document in documents if document is not None]
        if len(documents) != 1:
            raise InputError("holds more than one YAML document" if documents else "is empty")
        return documents[0]

    def _value(self, event: Any, depth: int, as_text: bool) -> Any:
        before, self._values = self._values, self._values + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _error(event, f"the alias *{event.anchor} has no finished anchor")
            value, size = self._anchors[event.anchor]
            self._values, self._aliases = self._values + size, self._aliases + 1
        elif event.tag not in (None, "!") and event.tag.rpartition(":")[2] not in ("str", "int", "float", "map", "seq"):
            raise _error(event, f"the tag {event.tag} is not allowed")
        elif isinstance(event, yaml.ScalarEvent):
            quoted = event.tag.endswith(":str") if event.tag else bool(event.style)
            value = event.value if quoted or (as_text and event.value) else _scalar(event.value)
        elif depth >= MAX_DEPTH:
            raise _error(event, _TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(entry, depth + 1, as_text) for entry in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if self._values > MAX_VALUES or self._aliases > MAX_ALIASES:
            raise _error(event, f"passes the limit of {MAX_VALUES:,} values or {MAX_ALIASES:,} aliases")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._value(event, depth, True)
            if not isinstance(key, str):
                raise _error(event, "a key must be plain text")
            if key in mapping:
                raise _error(event, f"{key}: is given twice; remove one")
            mapping[key] = self._value(next(self._events), depth, key in _TEXT_KEYS)
        bases = mapping.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise InputError("<<: merges only keys with values")
            mapping = base | mapping
        return mapping

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event


def _scalar(text: str) -> Any:
    if _REAL.fullmatch(text):
        return int(text.replace("_", "")) if _WHOLE.fullmatch(text) else float(text.replace("_", ""))
    word = text.lower()
    return float(_WORDS_OF_REALS[word]) if word in _WORDS_OF_REALS else _WORDS.get(word, text)


def _error(event: Any, message: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {message}")
