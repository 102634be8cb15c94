"""Parse JSON and YAML to dicts, lists and text, keeping each value as it was written."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import yaml

from aoi_planner.errors import InputError
from aoi_planner.field.readers.table import (
    MAX_DEPTH,
    MAX_VALUES,
    StoredNumber,
    check_values,
    too_deep,
)
from aoi_planner.field.wording import quoted

MAX_YAML_BYTES = 5_000_000
_STRING_OR_MARK = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"|([,\[{])', re.S)
_YAML_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_json(text: bytes, source: str) -> Any:
    """Return the document. Raises InputError for bad syntax, deep nesting or a repeated key."""
    if text.count(b",") + text.count(b"[") + text.count(b"{") > MAX_VALUES:
        marks = (token for token in _STRING_OR_MARK.finditer(text) if token.lastindex)
        check_values(sum(1 for _ in islice(marks, MAX_VALUES + 1)), "JSON values", source)
    try:
        tree = json.loads(
            text.decode(),
            object_pairs_hook=lambda pairs: _mapping(pairs, source),
            parse_float=StoredNumber,
            parse_int=StoredNumber,
            parse_constant=StoredNumber,
            strict=False,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}); correct it, or export "
            "the file again."
        ) from error
    except RecursionError as error:
        raise too_deep(source) from error
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep(source)
    return tree


def parse_yaml(text: bytes, source: str) -> Any:
    """Return the document, in which 007 and `no` stay text and an alias is never copied."""
    if len(text) > MAX_YAML_BYTES:
        raise InputError(
            f"{source}: is larger than the {MAX_YAML_BYTES // 10**6} MB allowed for YAML; "
            "save it as CSV."
        )
    try:
        # Pasting from a web page leaves no-break spaces, which YAML does not take for spaces.
        events = yaml.parse(text.decode().replace("\xa0", " "), Loader=_YAML_LOADER)
        documents = [
            _node(next(events), events, {}, 1, source)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark else source
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        if "nesting depth" in str(problem):  # Newer parsers look ahead, to a limit of their own.
            raise too_deep(source) from error
        raise InputError(
            f"{where}: not valid YAML ({problem}); correct it, and indent with spaces, not tabs."
        ) from error
    documents = [document for document in documents if document]
    if len(documents) > 1:
        raise InputError(f"{source}: holds {len(documents)} YAML documents; keep one.")
    return documents[0] if documents else []


def _node(
    event: Any, events: Iterator[Any], anchors: dict[str, Any], depth: int, source: str
) -> Any:
    where = f"{source}, line {event.start_mark.line + 1}"
    node: Any
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise InputError(f"{where}: *{event.anchor} refers to nothing above it; define it.")
        return anchors[event.anchor]
    if isinstance(event, yaml.ScalarEvent):
        node = None if not event.style and event.value in ("", "~", "null") else event.value
    elif depth > MAX_DEPTH:
        raise too_deep(source)
    else:
        node = []
        while not isinstance(child := next(events), yaml.CollectionEndEvent):
            node.append(_node(child, events, anchors, depth + 1, source))
        if isinstance(event, yaml.MappingStartEvent):
            node = _merged(_mapping(zip(node[::2], node[1::2], strict=True), where), where)
    if event.anchor:
        anchors[event.anchor] = node
    return node


def _mapping(pairs: Iterable[tuple[Any, Any]], where: str) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise InputError(f"{where}: a key is empty or is not text; give it a name.")
        if key in mapping:
            raise InputError(f"{where}: the key {quoted(key)} is repeated; keep one.")
        mapping[key] = value
    return mapping


def _merged(mapping: dict[str, Any], where: str) -> dict[str, Any]:
    """Apply YAML's `<<` key, with which sensors share values."""
    shared = mapping.pop("<<", [])
    for defaults in shared if isinstance(shared, list) else [shared]:
        if not isinstance(defaults, dict) or len(defaults) > 100:
            raise InputError(f"{where}: << must refer to a short set of keys and values.")
        mapping = defaults | mapping
    return mapping
