"""Autopilot parameters under their real names, and the messages that read and set them."""

import re
from collections.abc import Mapping
from typing import ClassVar

from aoi_planner.errors import InputError
from aoi_planner.mavlink import Message, mavlink, sender
from aoi_planner.sim.release import Release

_LARGEST = 1e6
_DOES_NOT_EXIST = 1


class Parameters(dict[str, float]):
    """Keyed by the stock table's names. `changes` and clients use those of the release."""

    # An int here is an integer on the real autopilot.
    STOCK: ClassVar[dict[str, float]]
    # Matches the speeds, accelerations, jerks and gains that the motion divides by.
    DIVISORS: ClassVar[str]
    MAY_BE_NEGATIVE: ClassVar[tuple[str, ...]]

    def __init__(self, changes: Mapping[str, float], release: Release) -> None:
        super().__init__({**self.STOCK, **release.stock})
        self._release = release
        self._shown: dict[str, tuple[str, float]] = {}
        for key in (key for key in self if key not in release.lacks):
            name, scale = release.renamed.get(key, (key, 1))
            self._shown[name] = key, scale
            if scale != 1:
                self[key] = float(self[key])
        for name, value in changes.items():
            if name not in self._shown:
                raise InputError(
                    f"The built-in vehicle has no parameter {name}; "
                    f"it has {', '.join(self._shown)}."
                )
            if not self._change(name, value):
                stock = self._value(name)
                raise InputError(f"{name} cannot be {value}; its stock value is {stock}.")

    def answer(self, message: Message) -> list[Message]:
        """Return the replies to a PARAM_* message."""
        kind = message.get_type()
        if kind == "PARAM_REQUEST_LIST":
            return [self._value_message(name) for name in self._shown]
        name = message.param_id
        if kind == "PARAM_REQUEST_READ" and message.param_index >= 0:
            name = dict(enumerate(self._shown)).get(message.param_index)
        if name not in self._shown:
            return self._denial(message)
        if kind == "PARAM_SET":
            value = self._decode(message)
            if value is None:
                return []
            self._change(name, value)
        return [self._value_message(name)]

    def _denial(self, request: Message) -> list[Message]:
        error = getattr(mavlink, "MAVLink_param_error_message", None)  # Older pymavlink lacks it.
        if not (error and self._release.tells_of_unknown_names):
            return []
        name = request.param_id.encode("ascii", "replace")
        return [error(*sender(request), name, getattr(request, "param_index", -1), _DOES_NOT_EXIST)]

    def _value(self, name: str) -> float:
        key, scale = self._shown[name]
        return self[key] if scale == 1 else self[key] / scale

    def _change(self, name: str, value: float) -> bool:
        name, scale = self._shown[name]
        value *= scale
        least = 1e-3 if re.fullmatch(self.DIVISORS, name) else 0.0
        if name in self.MAY_BE_NEGATIVE:
            least = -_LARGEST
        if not least <= value <= _LARGEST:
            return False
        self[name] = type(self[name])(value)
        return True

    def _type(self, name: str) -> int:
        is_integer = isinstance(self._value(name), int)
        return int(mavlink.MAV_PARAM_TYPE_INT32 if is_integer else mavlink.MAV_PARAM_TYPE_REAL32)

    def _value_message(self, name: str) -> Message:
        value = self._encode(self._value(name))
        return mavlink.MAVLink_param_value_message(
            name.encode(), value, self._type(name), len(self._shown), list(self._shown).index(name)
        )

    def _encode(self, value: float) -> float:
        return float(value)

    def _decode(self, message: Message) -> float | None:
        """Return the value in a PARAM_SET, or None to ignore it."""
        return float(message.param_value)
