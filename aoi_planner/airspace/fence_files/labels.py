"""What a map feature's name, folders and properties say of it."""

import re
from collections.abc import Mapping, Sequence

from aoi_planner.airspace.fence_files.drawing import Drawing
from aoi_planner.field import quoted
from aoi_planner.field.readers import LENGTH_UNITS, as_text

# Keys are compared in lower case, with only their letters and digits.
_NAME_KEYS = ("name", "title", "label")
_KIND_KEYS = ("kind", "type", "fence", "fencetype", "geofence", "zone", "zonetype", "role")
_FLAG_KEYS = {
    **dict.fromkeys(("inclusion", "keepin", "keepsin"), True),
    **dict.fromkeys(("exclusion", "keepout", "nofly"), False),
}
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0"), False),
}
# Unmistakable as the whole value of a kind, though not within a name.
_KIND_VALUES = {
    **dict.fromkeys(("in", "include", "inclusive"), True),
    **dict.fromkeys(("out", "exclude", "exclusive", "prohibited", "forbidden"), False),
}
_PHRASES = {
    True: re.compile(r"\b(keep ?in|inclusion)(s|zones?)?\b(?! (mind|touch|sight|view))"),
    False: re.compile(r"\b(keep ?out|no ?fly|nfz|exclusion)(s|zones?)?\b"),
}
# "Field beside the no-fly zone" speaks of another zone.
_OF_ANOTHER = re.compile(
    r"\b(not?(?! ?fly)|non|near|beside|next to|outside|around|without|except|minus|former|"
    r"(north|south|east|west|clear) of)\b"
)
_HEIGHT_KEY = re.compile(
    r"(floor|ceiling|lower|upper)(limit|alt\w*|val\w*)?(m|ft)?"
    r"|(min|max)?(alt|altitude|height)(min|max)?(agl|a?msl)?(m|ft)?"
)
_LENGTH = re.compile(r"(.*?)\s*([a-z]*)", re.S)
_NAMED_ALREADY = re.compile(r"""zone (\d+|'.*'|".*")(, part \d+)?""")


class Labels:
    """`folders` are the names of those round the feature, the innermost first."""

    def __init__(
        self, drawing: Drawing, properties: Mapping[str, object], folders: Sequence[str] = ()
    ) -> None:
        self._drawing = drawing
        self._folders = folders
        self._values = {
            re.sub(r"[\W_]", "", key.lower()): text
            for key, value in properties.items()
            if not isinstance(value, dict | list) and (text := as_text(value).strip())
        }
        self._title = next((self._values[key] for key in _NAME_KEYS if key in self._values), "")
        self.kind = self._values.get("kind", "")
        self.name = f"zone {quoted(self._title)}" if self._title else drawing.next_name()
        if _NAMED_ALREADY.fullmatch(self._title) and quoted(self._title)[1:-1] == self._title:
            self.name = self._title

    @property
    def has_heights(self) -> bool:
        return any(
            _HEIGHT_KEY.fullmatch(key) and value.strip("0.") for key, value in self._values.items()
        )

    @property
    def has_radius(self) -> bool:
        return self._radius_key() is not None

    def radius_m(self) -> float:
        key = self._radius_key() or ""
        written = _LENGTH.fullmatch(self._values[key][:100].lower())
        assert written is not None
        beside = self._values.get("radiusunits") or self._values.get("radiusunit", "")
        units = {written[2], key.removeprefix("radius"), beside.lower()} - {""} or {"m"}
        if not units <= LENGTH_UNITS.keys() or len({LENGTH_UNITS[u](1.0) for u in units}) > 1:
            given = f"{self._values[key]} {beside}".strip()
            raise self._drawing.error(
                self.name, f"its {key} is {quoted(given)}; give it as a number of metres"
            )
        return LENGTH_UNITS[units.pop()](self._drawing.number(written[1], "its radius", self.name))

    def keeps_in(self) -> bool | None:
        """Return None if nothing says. Raises InputError if the labels contradict each other."""
        said = self.stated()
        for kind in _kinds_in(self._title):
            said.setdefault(kind, "its name")
        for folder in self._folders:
            # A folder named for both kinds just holds both.
            if len(kinds := _kinds_in(folder)) == 1:
                said.setdefault(kinds[0], f"its folder {quoted(folder)}")
                break
        if len(said) > 1:
            raise self._drawing.error(
                self.name, f"{said[True]} says keep in, but {said[False]} says keep out; keep one"
            )
        return next(iter(said), None)

    def stated(self) -> dict[bool, str]:
        """Return the kinds that the properties give, each with the property that gives it."""
        said: dict[bool, str] = {}
        for key, value in self._values.items():
            where, word = f"its {key} {quoted(value)}", value.lower()
            if key in _FLAG_KEYS:
                if word not in _FLAGS:
                    raise self._drawing.error(self.name, f"{where} must be true or false")
                # Not being a no-fly zone does not make it the only place to fly.
                if _FLAGS[word] or key != "nofly":
                    said.setdefault(_FLAG_KEYS[key] == _FLAGS[word], where)
            elif key in _KIND_KEYS:
                for kind in [_KIND_VALUES[word]] if word in _KIND_VALUES else _kinds_in(value):
                    said.setdefault(kind, where)
        return said

    def _radius_key(self) -> str | None:
        keys = ("radius" + unit for unit in ("m", "", *LENGTH_UNITS, "nm", "mi", "miles"))
        return next((key for key in keys if key in self._values), None)


def _kinds_in(text: str) -> list[bool]:
    words = re.sub(r"[\W\d_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])).lower()
    own = _OF_ANOTHER.split(words, maxsplit=1)[0]
    return [kind for kind, phrase in _PHRASES.items() if phrase.search(own)]
