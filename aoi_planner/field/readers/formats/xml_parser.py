"""Parse XML with no entities, to a limited depth, and with namespaces left out of the tags."""

import io
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from aoi_planner.errors import InputError
from aoi_planner.field.readers.table import MAX_DEPTH, too_deep

# The attribute, impossible in a file, that holds the line on which an element starts.
LINE = " line"
_MAX_ELEMENTS = 2_000_000


def parse_xml(text: str, source: str) -> Element:
    """Return the root element, with tags in lower case. Raises InputError."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    body = text.lstrip()  # XML allows nothing before its declaration, but pasting leaves space.
    lines_before = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        attributes[LINE] = str(parser.CurrentLineNumber + lines_before)
        builder.start(_local_name(tag), attributes)

    _guard(parser, source, start, lambda tag: builder.end(_local_name(tag)))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno + lines_before}: not valid XML "
            f"({expat.ErrorString(error.code)}); correct it, or export the file again."
        ) from error
    return builder.close()


def check_xml(content: bytes, source: str) -> None:
    """Hold XML that another library is about to parse to the same limits."""
    parser = expat.ParserCreate()
    _guard(parser, source, lambda tag, attributes: None, lambda tag: None)
    try:
        parser.ParseFile(io.BytesIO(content))
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{source}: is damaged ({error}); save it again.") from error


def _guard(
    parser: expat.XMLParserType,
    source: str,
    on_start: Callable[[str, dict[str, str]], object],
    on_end: Callable[[str], object],
) -> None:
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise too_deep(source)
        if count > _MAX_ELEMENTS:
            raise InputError(
                f"{source}: has more than {_MAX_ELEMENTS} XML elements; keep only the sensors."
            )
        on_start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(tag)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"{source}: uses the XML entity {name[:40]!r}, and entities are not expanded; write "
            "the text itself and remove the DOCTYPE."
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity


def _local_name(tag: str) -> str:
    return tag.rpartition(":")[2].lower()
