"""Autopilot parameters under their real names, and the messages that read and set them."""

import re
from collections.abc import Mapping
from typing import ClassVar

from aoi_planner.errors import InputError
from aoi_planner.mavlink import Message, mavlink

_LARGEST = 1e6


class Parameters(dict[str, float]):
    # An int here is an integer on the real autopilot.
    STOCK: ClassVar[dict[str, float]]
    # Matches the speeds, accelerations, jerks and gains that the motion divides by.
    DIVISORS: ClassVar[str]
    MAY_BE_NEGATIVE: ClassVar[tuple[str, ...]]

    def __init__(self, changes: Mapping[str, float]) -> None:
        super().__init__(self.STOCK)
        for name, value in changes.items():
            if name not in self:
                raise InputError(
                    f"The built-in vehicle has no parameter {name}; it has {', '.join(self)}."
                )
            if not self._change(name, value):
                raise InputError(f"{name} cannot be {value}; its stock value is {self[name]}.")

    def answer(self, message: Message) -> list[Message]:
        """Return the replies to a PARAM_* message. An unknown name gets none."""
        kind = message.get_type()
        if kind == "PARAM_REQUEST_LIST":
            return [self._value_message(name) for name in self]
        name = message.param_id
        if kind == "PARAM_REQUEST_READ" and message.param_index >= 0:
            name = dict(enumerate(self)).get(message.param_index)
        if name not in self:
            return []
        if kind == "PARAM_SET":
            value = self._decode(message)
            if value is None:
                return []
            self._change(name, value)
        return [self._value_message(name)]

    def _change(self, name: str, value: float) -> bool:
        least = 1e-3 if re.fullmatch(self.DIVISORS, name) else 0.0
        if name in self.MAY_BE_NEGATIVE:
            least = -_LARGEST
        if not least <= value <= _LARGEST:
            return False
        self[name] = type(self[name])(value)
        return True

    def _type(self, name: str) -> int:
        is_integer = isinstance(self[name], int)
        return int(mavlink.MAV_PARAM_TYPE_INT32 if is_integer else mavlink.MAV_PARAM_TYPE_REAL32)

    def _value_message(self, name: str) -> Message:
        value = self._encode(self[name])
        return mavlink.MAVLink_param_value_message(
            name.encode(), value, self._type(name), len(self), list(self).index(name)
        )

    def _encode(self, value: float) -> float:
        return float(value)

    def _decode(self, message: Message) -> float | None:
        """Return the value in a PARAM_SET, or None to ignore it."""
        return float(message.param_value)
