"""The vehicle that a plan is made for: its autopilot and the parameters that shape its motion."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from aoi_planner.autopilots.ardupilot.profile import ARDUPILOT
from aoi_planner.autopilots.profile import Profile
from aoi_planner.autopilots.px4.profile import PX4

PROFILES = {profile.name: profile for profile in (PX4, ARDUPILOT)}


@dataclass(frozen=True)
class Vehicle:
    """`parameters` holds what was read from the vehicle; any other has its stock value."""

    autopilot: str = "px4"
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def profile(self) -> Profile:
        return PROFILES[self.autopilot]

    def parameter(self, name: str) -> float:
        """Return the vehicle's value, or the stock one if that is unknown or unusable."""
        stock, lowest, highest = self.profile.parameters[name]
        value = self.parameters.get(name, stock)
        # MAVLink carries single precision, which turns a limit such as 0.05 into a near miss.
        return value if lowest * 0.999 <= value <= highest * 1.001 else stock

    def warnings(self) -> tuple[str, ...]:
        """Name each parameter whose value `parameter` sets aside."""
        return tuple(
            f"The vehicle's {name} is {value:g}, which is outside {lowest:g} to {highest:g}; "
            f"times are predicted with the stock {stock:g}."
            for name, (stock, lowest, highest) in self.profile.parameters.items()
            if (value := self.parameters.get(name, stock)) != self.parameter(name)
        )
