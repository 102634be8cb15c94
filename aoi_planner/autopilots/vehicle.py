"""The vehicle that a plan is made for: its autopilot, its parameters and its own fence."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import SupportsFloat

from aoi_planner.airspace import Fence
from aoi_planner.autopilots.ardupilot.profile import ARDUPILOT
from aoi_planner.autopilots.profile import Profile
from aoi_planner.autopilots.px4.profile import PX4
from aoi_planner.autopilots.way_home import WayHome
from aoi_planner.errors import InputError
from aoi_planner.field import listed

PROFILES = {profile.name: profile for profile in (PX4, ARDUPILOT)}


@dataclass(frozen=True)
class Vehicle:
    """`parameters` holds what was read from the vehicle; any other has its stock value.

    Raises InputError for an unknown autopilot, a motion parameter that is not a number, or a
    `fence` that is no Fence.
    """

    autopilot: str = "px4"
    parameters: Mapping[str, float] = field(default_factory=dict)
    fence: Fence | None = None

    def __post_init__(self) -> None:
        name = str(self.autopilot).strip().lower()
        if name not in PROFILES:
            raise InputError(f"The autopilot is {self.autopilot!r}, not {' or '.join(PROFILES)}.")
        object.__setattr__(self, "autopilot", name)
        if not isinstance(self.parameters, Mapping):
            raise InputError(
                f"The vehicle's parameters are {self.parameters!r}; give a dict of values by name."
            )
        for key, value in self.parameters.items():
            if key in self.profile.parameters and not isinstance(value, SupportsFloat):
                raise InputError(f"The vehicle's {key} is {value!r}, but must be a number.")
        if not isinstance(self.fence, Fence | None):
            raise InputError(f"The vehicle's fence is {self.fence!r}; give a Fence, or None.")

    @property
    def profile(self) -> Profile:
        return PROFILES[self.autopilot]

    @property
    def unites_keep_ins(self) -> bool:
        """Whether being in any one keep-in zone is enough. As they come, both ask for all."""
        return self.fence is not None and self.fence.is_union

    @property
    def way_home(self) -> WayHome:
        return self.profile.way_home(self.parameter, self.fence)

    def parameter(self, name: str) -> float:
        """Return the vehicle's value, or the stock one if that is unknown or unusable."""
        stock, lowest, highest = self.profile.parameters[name]
        value = self.parameters.get(name, stock)
        # MAVLink carries single precision, which turns a limit such as 0.05 into a near miss.
        return value if lowest * 0.999 <= value <= highest * 1.001 else stock

    def warnings(self) -> tuple[str, ...]:
        """Name each parameter whose value `parameter` sets aside, and those that nothing reads."""
        unusable = tuple(
            f"The vehicle's {name} is {value:g}, which is outside {lowest:g} to {highest:g}; "
            f"times are predicted with the stock {stock:g}."
            for name, (stock, lowest, highest) in self.profile.parameters.items()
            if (value := self.parameters.get(name, stock)) != self.parameter(name)
        )
        return unusable + self._unread()

    def _unread(self) -> tuple[str, ...]:
        """No error, as an autopilot has hundreds of parameters that shape no prediction."""
        read = self.profile.parameters
        missing = [name for name in read if name not in self.parameters]
        guessed, others = [], []
        for name in (str(name) for name in self.parameters if name not in read):
            if close := difflib.get_close_matches(name.upper(), missing, n=1, cutoff=0.85):
                guessed.append(f"{name} (did you mean {close[0]}?)")
            else:
                others.append(name)
        if not (guessed or others):
            return ()
        return (
            f"Times for {self.profile.title} are predicted without the vehicle's "
            f"{listed(guessed + others)}, which the model does not read.",
        )
