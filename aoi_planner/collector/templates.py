"""`collector.url` and `collector.command`, filled in so that ids and addresses stay text.

Either may hold a password, so no message here repeats one.
"""

import difflib
import ipaddress
import re
import shlex
from contextlib import suppress
from pathlib import PurePosixPath
from urllib.parse import quote

from aoi_planner.errors import InputError

_NAMES = ("id", "address")
_PLACEHOLDER = re.compile(r"\{(id|address)\}")
_URL = re.compile(r"(?is)(https?://)([^/?#]*@)?([^/?#@]+)([^?#]*)(\?[^#]*)?")
_LABELS = r"[A-Za-z0-9_-]+(?:\.[A-Za-z0-9_-]+)*"
_HOST = re.compile(rf"(?:{_LABELS}\.?|\[[0-9A-Fa-f:.]+\])(?::(\d{{1,5}}))?")
_SHELLS = ("sh", "bash", "dash", "ash", "ksh", "zsh", "fish", "csh", "tcsh", "su")
_PAGE_SUFFIXES = (".php", ".cgi", ".asp", ".aspx", ".jsp", ".part")
_SHORTEST_SECRET = 4


class Unfit(ValueError):
    """This sensor's id or address cannot be filled in. The text says why."""


class UrlTemplate:
    """Raises InputError for one that cannot work."""

    def __init__(self, text: str) -> None:
        parts = _URL.fullmatch(text.strip())
        if parts is None or re.search(r"[\x00-\x1f\x7f]", text.strip()):
            raise InputError(
                "collector.url must be like http://{address}/data; in a password, write / ? # "
                "as %2F %3F %23."
            )
        self._scheme, self._user, self._host, self._path, self._query = parts.groups("")
        if re.search("[{}]", _PLACEHOLDER.sub("", self._host + self._path + self._query)):
            raise InputError("collector.url may have only {id} and {address} in braces.")
        if not _is_host(_PLACEHOLDER.sub("1", self._host)):
            raise InputError("collector.url has no valid host and port after http://.")
        self.names = frozenset(_PLACEHOLDER.findall(text))

    @property
    def suffix(self) -> str:
        """Of the stored files: the one that the URL spells out, if any."""
        suffix = PurePosixPath(self._path).suffix.lower()
        is_plain = re.fullmatch(r"\.[a-z0-9]{1,8}", suffix) and suffix not in _PAGE_SUFFIXES
        return suffix if is_plain else ".bin"

    def fill(self, sensor_id: str, address: str) -> str:
        values = _values(sensor_id, address, self.names)

        def quoted(text: str) -> str:
            return _PLACEHOLDER.sub(lambda found: quote(values[found[1]], safe=""), text)

        for segment in self._path.split("/"):
            if quoted(segment) in (".", "..") and quoted(segment) != segment:
                raise Unfit(f"{quoted(segment)!r} in a URL's path would name another folder")
        host = self._filled_host(values)
        return self._scheme + quoted(self._user) + host + quoted(self._path + self._query)

    def _filled_host(self, values: dict[str, str]) -> str:
        name, _, port = self._host.partition(":")
        if _PLACEHOLDER.fullmatch(name) and not _PLACEHOLDER.search(port):
            host = values[name[1:-1]]
            with suppress(ValueError):
                host = f"[{ipaddress.IPv6Address(host)}]"
            host += f":{port}" if port else ""
        else:
            used = _PLACEHOLDER.findall(self._host)
            is_plain = all(re.fullmatch(_LABELS, values[each]) for each in used)
            host = _PLACEHOLDER.sub(lambda found: values[found[1]], self._host) if is_plain else ""
        if not _is_host(host):
            # The value is not shown, as it may be a whole URL with a password.
            used = sorted(set(_PLACEHOLDER.findall(self._host)))
            raise Unfit(f"its {' and '.join(used)} does not make a host such as 10.0.0.7:8080")
        return host


class CommandTemplate:
    """Raises InputError for one that cannot work."""

    suffix = ".bin"

    def __init__(self, text: str) -> None:
        try:
            self._words = shlex.split(text)
        except ValueError as error:
            raise InputError(f"collector.command cannot be split into words: {error}.") from None
        self.program = self._words[0]
        if _PLACEHOLDER.search(self.program) or "\0" in text:
            raise InputError("collector.command must begin with a program, not with a sensor's.")
        for word in re.findall(r"\{(\w+)\}", text):
            close = difflib.get_close_matches(word.lower(), _NAMES, cutoff=0.85)
            if close and word not in _NAMES:
                raise InputError(f"collector.command has {{{word}}}; write {{{close[0]}}}.")
        self.names = frozenset(_PLACEHOLDER.findall(text))
        self._in_scripts = set(_PLACEHOLDER.findall(" ".join(_scripts(self._words))))

    def fill(self, sensor_id: str, address: str) -> list[str]:
        values = _values(sensor_id, address, self.names)
        for name in sorted(self._in_scripts):
            if not re.fullmatch(r"\w[\w.:-]*", values[name]):
                raise Unfit(
                    f"a shell would read its {name}; pass that as an argument, as in "
                    f"sh -c 'fetch \"$1\"' sh {{{name}}}"
                )
        return [_PLACEHOLDER.sub(lambda found: values[found[1]], word) for word in self._words]

    def may_be_option(self, sensor_id: str, address: str) -> bool:
        """Whether the program could take a leading dash of this sensor's for an option's."""
        values = {"id": sensor_id, "address": address}
        options = self._words[: self._words.index("--")] if "--" in self._words else self._words
        starts = (_PLACEHOLDER.match(word) for word in options)
        return any(values[found[1]].startswith("-") for found in starts if found)

    def without_secrets(self, text: str) -> str:
        """Return what the program said, less whatever it repeats of its arguments."""
        pieces = (re.split(r"[\s=:@/?&,]|\{id\}|\{address\}", word) for word in self._words[1:])
        secrets = {piece for each in pieces for piece in each if len(piece) >= _SHORTEST_SECRET}
        for secret in sorted(secrets, key=len, reverse=True):
            text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", text)
        return re.sub(r"(?<=://)[^/\s]*@", "***@", text)


def _values(sensor_id: str, address: str, used: frozenset[str]) -> dict[str, str]:
    values = {"id": sensor_id, "address": address.strip()}
    for name in sorted(used):
        if not values[name]:
            raise Unfit(f"it has no {name}")
        if re.search("[\0\ud800-\udfff]", values[name]):
            raise Unfit(f"its {name} holds a character that is no text")
    return values


def _is_host(text: str) -> bool:
    found = _HOST.fullmatch(text)
    return found is not None and 0 < int(found[1] or 80) < 65536


def _scripts(words: list[str]) -> list[str]:
    """Return the words that a shell would read: a shell's script, and all that ssh is given."""
    scripts = []
    for index, word in enumerate(words):
        program, later = PurePosixPath(word).name, words[index + 1 :]
        if program == "ssh":
            scripts += later
        elif program in _SHELLS:
            flag = next((n for n, w in enumerate(later) if re.fullmatch(r"-\w*c\w*", w)), None)
            if flag is not None:
                scripts += [each for each in later[flag + 1 :] if not each.startswith("-")][:1]
    return scripts
