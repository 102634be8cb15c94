"""The MAVLink 2 signing key. No message, log or error ever holds it."""

import hashlib
import re
from pathlib import Path

from aoi_planner.errors import InputError

_MAX_BYTES = 4096


def read_signing_key(file: str) -> bytes | None:
    """Return the 32-byte key: 64 hex digits, or the SHA-256 of a passphrase as stations make it."""
    if not file:
        return None
    try:
        with Path(file).expanduser().open("rb") as stream:
            content = stream.read(_MAX_BYTES)
    except OSError as error:
        raise InputError(
            f"bridge.signing_key_file: {file} cannot be read ({error.strerror})."
        ) from None
    try:
        is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig").strip()
    except UnicodeDecodeError:
        text = ""
    if not text or "\n" in text:
        raise InputError(f"{file}: a signing key is one line, of 64 hex digits or a passphrase.")
    if re.fullmatch(r"[0-9a-fA-F]{64}", text):
        return bytes.fromhex(text)
    return hashlib.sha256(text.encode()).digest()
