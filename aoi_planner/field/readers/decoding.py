"""A file's bytes, within limits, and its text, in whichever encoding it was saved.

Text is handed on as UTF-8 bytes: as a `str`, one emoji would make a whole file four times as large.
"""

import codecs
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field.wording import option, quoted

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 50_000_000
FORMATS = "CSV, xlsx, ods, xls, GeoJSON, KML, KMZ, GPX, GeoPackage, a shapefile or YAML"
ZIP_MARK = b"PK\x03\x04"
_CHUNK_BYTES = 1_000_000

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["'](?!utf)([\w-]+)""", re.I)
_BLANK = re.compile(rb"\s*")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
# What another code page's text becomes when read as Windows-1252: stray signs, or rows of accents.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŠšŽžŒœ°ºªµ§€–—‘’“”\xa0]|[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]"
    r"|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])|^[–—’”]|[–—][À-ÿ]"
)
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True)
class Purpose:
    """What a file is read for: its limits, and the words with which it is refused."""

    noun: str
    formats: str
    content: str
    most_bytes: int
    most_unpacked_bytes: int


def _for_field() -> Purpose:
    return Purpose(
        "field file", FORMATS, "the sensors' positions", MAX_FILE_BYTES, MAX_UNPACKED_BYTES
    )


def read_bytes(path: str | Path, purpose: Purpose | None = None) -> bytes:
    """Return the file's content. Raises InputError if it is unreadable or too large."""
    purpose = purpose or _for_field()
    try:
        with Path(path).expanduser().open("rb") as stream:
            content = stream.read(purpose.most_bytes + 1)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read ({reason}); give the path of a {purpose.noun}."
        ) from error
    if len(content) > purpose.most_bytes:
        raise InputError(
            f"{path}: is larger than {purpose.most_bytes // 10**6} MB; keep only "
            f"{purpose.content} in it."
        )
    return content


def decode(
    content: bytes, encoding: str, source: str, purpose: Purpose | None = None
) -> tuple[bytes, bool]:
    """Return the text in UTF-8, with Unix line ends, and whether Windows-1252 had to be guessed.

    It goes by the byte-order mark, else `encoding`, else UTF-8, else what the file declares.
    """
    encoding = _marked_encoding(content) or encoding.strip()
    is_guessed = False
    if not encoding:
        declared = _XML_ENCODING.match(content)
        # Text in a code page is next to never valid UTF-8, while declarations outlive re-saving.
        if is_utf8(content):
            encoding = "utf-8"
        elif declared:
            encoding = declared[1].decode()
        else:
            encoding, is_guessed = "cp1252", True
    try:
        is_as_wanted = encoding == "utf-8" and is_utf8(content)
        errors = "replace" if is_guessed else "strict"
        text = content if is_as_wanted else b"".join(_transcoded(content, encoding, errors))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: byte {content[error.start]:#04x} is not {encoding} text; "
            "save the file again as UTF-8."
        ) from error
    except (LookupError, ValueError) as error:
        naming = f"name one as in {option('encoding', 'cp1251')}"
        raise InputError(
            f"{source}: the encoding {quoted(encoding)} is unknown; "
            f"{'save the file again as UTF-8' if purpose else naming}."
        ) from error
    start = text[:4096].decode(errors="ignore")
    if len(_BINARY.findall(start)) > 2 + len(start) // 100:
        formats = (purpose or _for_field()).formats
        raise InputError(f"{source}: is not a kind of file that can be read; save it as {formats}.")
    # Old Windows tools end a file with Ctrl-Z; fixed-width exports pad with NUL.
    text = text.replace(b"\0", b"").rstrip(b"\x1a")
    while text.startswith(codecs.BOM_UTF8):
        text = text[len(codecs.BOM_UTF8) :]
    for line_end in (b"\r\r\n", b"\r\n", b"\r"):
        text = text.replace(line_end, b"\n")
    # A pasted block of code brings backticks along. The line numbers stay.
    if text.startswith(b"```"):
        text = re.sub(rb"(?m)^```\w*$", b"", text)
    return text, is_guessed


def first_words(text: bytes) -> tuple[int, str]:
    """Return where the text starts after any blank space, and how it starts."""
    start = _BLANK.match(text)
    offset = start.end() if start else 0
    head = text[offset : offset + 4096].decode(errors="ignore")
    words = head.lstrip()
    return offset + len(head[: len(head) - len(words)].encode()), words


def check_guessed_ids(ids: Iterable[str], source: str) -> None:
    """Raise InputError if reading a file as Windows-1252 has plainly garbled one of its ids."""
    for name in ids:
        if _NOT_WESTERN.search(name):
            raise InputError(
                f"{source}: is not UTF-8, and in the Western code page an id reads "
                f"{quoted(name)}; save it as UTF-8, or name its encoding as in "
                f"{option('encoding', 'cp1251')} (or cp1250, gbk, cp932, cp949)."
            )


def unpack(
    content: bytes, suffixes: tuple[str, ...], source: str, purpose: Purpose | None = None
) -> dict[str, bytes]:
    """Return the members of a zip archive whose names end in one of `suffixes`, in order."""
    purpose = purpose or _for_field()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(suffixes)
                and not member.filename.startswith("__MACOSX/")
            ]
            if sum(member.file_size for member in members) <= purpose.most_unpacked_bytes:
                return {member.filename: _read_member(archive, member) for member in members}
    except _ZIP_ERRORS as error:
        raise InputError(
            f"{source}: is a damaged or password-protected archive; save it again."
        ) from error
    raise InputError(
        f"{source}: unpacks to more than {purpose.most_unpacked_bytes // 10**6} MB; keep only "
        f"{purpose.content} in it."
    )


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods can be stopped at a size, and xlsx and KMZ allow no others.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(member.filename)
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _marked_encoding(content: bytes) -> str:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is half of each digit and separator.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return ""


def is_utf8(content: bytes) -> bool:
    try:
        for _ in _transcoded(content, "utf-8", "strict"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _transcoded(content: bytes, encoding: str, errors: str) -> Iterator[bytes]:
    b" ".decode(encoding, "ignore")  # Unlike the look-up below, this refuses such as "hex".
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(content), _CHUNK_BYTES):
        end = min(start + _CHUNK_BYTES, len(content))
        try:
            yield decoder.decode(content[start:end], end == len(content)).encode()
        except UnicodeDecodeError as error:
            error.start += end - len(error.object)
            raise
