"""How messages about a field quote, list and count things, and name the option that helps."""

import shlex
from collections.abc import Mapping, Sequence

_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    """Return a user's text as it goes in a message: on one line, and of a readable length."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(items: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def option(key: str, value: object) -> str:
    """Return the option that sets a key of the `field` section, ready to paste into a shell."""
    printable = "".join(mark if mark.isprintable() else " " for mark in str(value))
    return f"--set field.{key}={shlex.quote(' '.join(printable.split()))}"


def skipped_note(counts: Mapping[str, int]) -> list[str]:
    """Return the note, if any is due, on the things in a map that are not points."""
    kinds = [counted(count, noun) for noun, count in counts.items()]
    return [f"skipped {listed(kinds)}; only points are sensors"] if kinds else []
