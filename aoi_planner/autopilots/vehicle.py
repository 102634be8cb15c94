"""The vehicle that a plan is made for: its autopilot and release, its parameters and its fence."""

import difflib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import SupportsFloat

from aoi_planner.airspace import Fence
from aoi_planner.autopilots.ardupilot.profile import ARDUPILOT
from aoi_planner.autopilots.profile import Motion, Profile
from aoi_planner.autopilots.px4.profile import PX4
from aoi_planner.autopilots.release import Release, Spelling, release_number
from aoi_planner.autopilots.way_home import WayHome
from aoi_planner.errors import InputError
from aoi_planner.field import listed

PROFILES = {profile.name: profile for profile in (PX4, ARDUPILOT)}


@dataclass(frozen=True)
class Vehicle:
    """`parameters` holds what was read from the vehicle; any other has its stock value.

    They may go by the names and units of any release. `version` is such as "4.7.2", or "" if it is
    not known. Raises InputError for an unknown autopilot, a motion parameter that is not a number,
    a `fence` that is no Fence, or a `version` that is none.
    """

    autopilot: str = "px4"
    parameters: Mapping[str, float] = field(default_factory=dict)
    fence: Fence | None = None
    version: str = ""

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
            if key in self._read_names and not isinstance(value, SupportsFloat):
                raise InputError(f"The vehicle's {key} is {value!r}, but must be a number.")
        if not isinstance(self.fence, Fence | None):
            raise InputError(f"The vehicle's fence is {self.fence!r}; give a Fence, or None.")
        if self.version != "" and not (
            isinstance(self.version, str) and release_number(self.version)
        ):
            example = self.profile.releases.known[-1].name
            raise InputError(f"The vehicle's version is {self.version!r}; write it as '{example}'.")

    @property
    def profile(self) -> Profile:
        return PROFILES[self.autopilot]

    @cached_property
    def release(self) -> Release:
        """The known release that it is, or is most like."""
        return self.profile.releases.nearest(self.version, self.parameters)

    @property
    def title(self) -> str:
        return f"{self.profile.title} {self.release.name}"

    @property
    def unites_keep_ins(self) -> bool:
        """Whether being in any one keep-in zone is enough. As they come, both ask for all."""
        return self.fence is not None and self.fence.is_union

    @property
    def way_home(self) -> WayHome:
        way = self.profile.way_home(self.parameter, self.fence)
        name, scale = self._spelling(way.height_parameter)
        return replace(way, height_parameter=name, units_per_m=way.units_per_m / scale)

    def motion(
        self, max_airspeed_mps: float | None = None, drag_per_s: float | None = None
    ) -> Motion:
        return self.profile.motion(self.parameter, self.release, max_airspeed_mps, drag_per_s)

    def parameter(self, name: str) -> float:
        """Return the vehicle's value, or the stock one if that is unknown or unusable.

        The name and the unit are the profile's, whatever the release.
        """
        value = self._usable(name)
        if value is None:
            value = self._stock(name)
        meaning = self.release.zero_means.get(name)
        return meaning(self.parameter) if meaning and not value else value

    def warnings(self) -> tuple[str, ...]:
        """Name an unknown release, the values that are set aside, and those that nothing reads."""
        return (*self._unknown_release(), *self._unusable(), *self._unread())

    @property
    def _read_names(self) -> set[str]:
        profile = self.profile
        return {each for name in profile.parameters for each in profile.releases.spellings(name)}

    def _spelling(self, name: str) -> Spelling:
        return self.profile.releases.spelling(name, self.release, self.parameters)

    def _stock(self, name: str) -> float:
        usual = self.release.stock.get(name, self.profile.parameters[name].stock)
        return self.release.lacks.get(name, usual)

    def _usable(self, name: str) -> float | None:
        _, lowest, highest = self.profile.parameters[name]
        own, scale = self._spelling(name)
        value = self.parameters.get(own, math.nan) * scale
        # MAVLink carries single precision, which turns a limit such as 0.05 into a near miss.
        return value if lowest * 0.999 <= value <= highest * 1.001 else None

    def _unknown_release(self) -> Iterator[str]:
        known = self.profile.releases.known
        if self.version and all(release_number(self.version) != each.number for each in known):
            yield (
                f"{self.profile.title} {self.version} is not among the releases that aoi_planner "
                f"knows, {known[0].name} to {known[-1].name}; it is taken for {self.release.name}, "
                "so try it in a simulator first."
            )

    def _unusable(self) -> Iterator[str]:
        for name, (_, lowest, highest) in self.profile.parameters.items():
            own, scale = self._spelling(name)
            if own in self.parameters and self._usable(name) is None:
                yield (
                    f"The vehicle's {own} is {self.parameters[own]:g}, which is outside "
                    f"{lowest / scale:g} to {highest / scale:g}; times are predicted with the "
                    f"stock {self._stock(name) / scale:g}."
                )

    def _unread(self) -> tuple[str, ...]:
        """No error, as an autopilot has hundreds of parameters that shape no prediction."""
        read = [self._spelling(name).name for name in self.profile.parameters]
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
