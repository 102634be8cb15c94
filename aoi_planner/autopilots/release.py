"""What differs between the releases of one autopilot, and how to tell which a vehicle runs."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

Number = tuple[int, int]
Lookup = Callable[[str], float]  # A vehicle's parameter, by the profile's name and in its unit.

_SLIGHT_RISE_M = 1.0


class Spelling(NamedTuple):
    """A parameter's name on a vehicle. Its value times `scale` is in the profile's unit."""

    name: str
    scale: float = 1.0


@dataclass(frozen=True)
class Release:
    """Parameters go by the profile's names here."""

    number: Number
    resume_keeps_speed: bool
    # Those that it lacks, each with the value that describes what it does.
    lacks: Mapping[str, float] = field(default_factory=dict)
    stock: Mapping[str, float] = field(default_factory=dict)  # Where it is not the profile's.
    # What a value of 0 stands for, where that is not what the model takes it for.
    zero_means: Mapping[str, Callable[[Lookup], float]] = field(default_factory=dict)
    # One whose lack gives this release away, if no earlier one was given away.
    known_by_lack_of: str = ""
    has_new_names: bool = False
    loses_first_speed: bool = False  # The first waypoint after a take-off resets the speed.
    jumps_by_command: bool = False  # DO_SET_MISSION_CURRENT, and not MISSION_SET_CURRENT.
    shifts_home: bool = False  # It keeps correcting home's height early in a flight.
    # A hold above home, which hides the landing from the last leg. One release would otherwise
    # keep up a vertical speed for it, and bob up and down all the way.
    landing_hold_s: float = 0.0
    # If not, it changes height at its full rate, whatever the leg. It then bobs about a waypoint
    # that it is to pass, if the next is at another height, and may miss it.
    flies_slopes: bool = True
    brakes_for_slopes: bool = False  # To rest at a waypoint, if a leg on either side slopes.
    # The least acceptance radius for a sloping leg. Some releases make for the height of the leg's
    # end while they are farther than that from its line, as after a sharp turn.
    slope_radius_m: float = 0.0
    turns_back: bool = True  # To a waypoint that it has missed. If not, it flies on for ever.
    # The next two are measured in its own simulator.
    lands_sooner_s: float = 0.0  # Than the usual release, from touching the ground.
    landing_wander_m: float = 0.0  # Sideways. It is 0 where that does not slow the descent.

    @property
    def name(self) -> str:
        return "{}.{}".format(*self.number)

    def needs_lead_in(self, rise_m: float, radius_m: float) -> bool:
        """Whether a waypoint needs a twin before it, with `slope_radius_m`."""
        return abs(rise_m) > _SLIGHT_RISE_M and radius_m < self.slope_radius_m


def release_number(version: str) -> Number | None:
    """Return the release of a version such as "4.7.2" or "1.18.0-rc"; None if it is no version."""
    match = re.fullmatch(r"v?(\d{1,3})\.(\d{1,3})(\.\d+)?(-\w+)?", version)
    return (int(match[1]), int(match[2])) if match else None


@dataclass(frozen=True)
class Releases:
    """`known` runs from the oldest. `usual` is assumed where nothing tells."""

    known: tuple[Release, ...]
    usual: Number
    new_names: Mapping[str, Spelling] = field(default_factory=dict)

    def nearest(self, version: str, names: Collection[str] = ()) -> Release:
        """Return the known release that is most like it. New names count for more than a number."""
        number = release_number(version) or self.usual
        candidates = self.known
        if any(new.name in names for new in self.new_names.values()):
            candidates = tuple(each for each in candidates if each.has_new_names)
        return next((each for each in candidates if each.number >= number), candidates[-1])

    def guess(self, names: Collection[str]) -> Release:
        """Return the release of a vehicle that has just these, of all that the profile reads."""
        usual = self.nearest("", names)
        if usual.has_new_names:
            return usual
        marked = (each for each in self.known if each.known_by_lack_of)
        return next((each for each in marked if each.known_by_lack_of not in names), usual)

    def spelling(self, name: str, release: Release, names: Collection[str] = ()) -> Spelling:
        """Return the spelling that is among `names`, or else the release's."""
        new = self.new_names.get(name)
        if new and (new.name in names or (release.has_new_names and name not in names)):
            return new
        return Spelling(name)

    def spellings(self, name: str) -> tuple[str, ...]:
        return (name, self.new_names[name].name) if name in self.new_names else (name,)
