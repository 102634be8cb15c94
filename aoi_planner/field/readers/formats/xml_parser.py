"""Parse XML with no entities, to a limited depth, and with namespaces left out of the tags."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from aoi_planner.errors import InputError
from aoi_planner.field.readers.decoding import first_words
from aoi_planner.field.readers.table import MAX_DEPTH, check_values, too_deep

# The attribute, impossible in a file, that holds the line on which an element starts.
LINE = " line"
# Counted by `survey_xml`, under names that no tag can have.
ELEMENTS, ATTRIBUTES = " elements", " attributes"
_CHUNK_BYTES = 65_536

Start = Callable[[str, dict[str, str], int], object]


def parse_xml(text: bytes, source: str) -> Element:
    """Return the root element of UTF-8 text, with tags in lower case. Raises InputError."""
    (root,) = xml_elements(text, source)
    return root


def xml_elements(
    text: bytes, source: str, tags: Container[str] | None = None, hollow: Container[str] = ()
) -> Iterator[Element]:
    """Yield the outermost elements with one of `tags` (None: any), holding one at a time.

    What is inside an element with a tag in `hollow` is left out.
    """
    builder = TreeBuilder()
    finished: list[Element] = []
    depth = hollow_depth = 0

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal depth, hollow_depth
        if hollow_depth:
            hollow_depth += 1
        elif depth or tags is None or tag in tags:
            builder.start(tag, attributes | {LINE: str(line)})
            depth, hollow_depth = depth + 1, int(tag in hollow)

    def end(tag: str) -> None:
        nonlocal builder, depth, hollow_depth
        hollow_depth = max(hollow_depth - 1, 0)
        if depth and not hollow_depth:
            builder.end(tag)
            depth -= 1
            if not depth:
                finished.append(builder.close())
                builder = TreeBuilder()

    def data(characters: str) -> None:
        if depth and not hollow_depth:
            builder.data(characters)

    for _ in _parse(text, source, "utf-8", start, end, data):
        yield from finished
        finished.clear()


def survey_xml(
    content: bytes, source: str, tags: Container[str] = (), encoding: str | None = None
) -> Counter[str]:
    """Hold XML to the limits, keeping none of it, and count `tags`, ELEMENTS and ATTRIBUTES.

    The first key is the root's tag.
    """
    counts: Counter[str] = Counter()

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if tag in tags or not counts:
            counts[tag] += 1
        counts[ELEMENTS] += 1
        counts[ATTRIBUTES] += len(attributes)

    for _ in _parse(content, source, encoding, start, lambda tag: None, None):
        pass
    return counts


def _parse(
    content: bytes,
    source: str,
    encoding: str | None,
    on_start: Start,
    on_end: Callable[[str], object],
    on_data: Callable[[str], object] | None,
) -> Iterator[None]:
    """Feed the handlers, pausing after each chunk."""
    parser = expat.ParserCreate(encoding)
    # XML allows nothing before its declaration, but pasting leaves space.
    offset = first_words(content)[0] if encoding else 0
    lines_before = content.count(b"\n", 0, offset)
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise too_deep(source)
        check_values(count, "XML elements", source)
        on_start(_local_name(tag), attributes, parser.CurrentLineNumber + lines_before)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(_local_name(tag))

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"{source}: uses the XML entity {name[:40]!r}, and entities are not expanded; write "
            "the text itself and remove the DOCTYPE."
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = on_data
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    try:
        for first in range(offset, len(content) + 1, _CHUNK_BYTES):
            last = first + _CHUNK_BYTES
            parser.Parse(content[first:last], last > len(content))
            yield
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        if not (encoding and isinstance(error, expat.ExpatError)):
            raise InputError(f"{source}: is damaged ({error}); save it again.") from error
        raise InputError(
            f"{source}, line {error.lineno + lines_before}: not valid XML "
            f"({expat.ErrorString(error.code)}); correct it, or export the file again."
        ) from error


def _local_name(tag: str) -> str:
    return tag.rpartition(":")[2].lower()
