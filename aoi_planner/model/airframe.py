"""Drag against the lean-angle limit: the top airspeed, and the ground speed left in a wind."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

GRAVITY_MPS2 = 9.80665

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Airframe:
    """A multicopter that pushes sideways with at most `thrust_mps2`.

    At airspeed u along either of its axes, drag slows it by
    `rotor_drag_per_s`·u + `body_drag_per_m`·u². It may be held to `airspeed_limit_mps`.
    """

    thrust_mps2: float
    rotor_drag_per_s: float
    body_drag_per_m: float = 0.0
    airspeed_limit_mps: float = math.inf

    @classmethod
    def leaning(
        cls, lean_deg: float, rotor_drag_per_s: float, body_drag_per_m: float
    ) -> "Airframe":
        thrust_mps2 = GRAVITY_MPS2 * math.tan(math.radians(lean_deg))
        return cls(thrust_mps2, rotor_drag_per_s, body_drag_per_m)

    @property
    def top_airspeed_mps(self) -> float:
        return min(float(self._airspeed_mps(np.array(self.thrust_mps2))), self.airspeed_limit_mps)

    def drag_mps2(self, airspeed_mps: Floats) -> Floats:
        return airspeed_mps * (self.rotor_drag_per_s + self.body_drag_per_m * airspeed_mps)

    def changed(self, airspeed_mps: float | None, drag_per_s: float | None) -> "Airframe":
        """Return it with that top airspeed and drag. An airspeed alone scales the drag to suit."""
        if drag_per_s is not None:
            return Airframe(self.thrust_mps2, drag_per_s, 0.0, airspeed_mps or math.inf)
        if airspeed_mps is None:
            return self
        scale = self.top_airspeed_mps / airspeed_mps
        drag = (self.rotor_drag_per_s * scale, self.body_drag_per_m * scale**2)
        return Airframe(self.thrust_mps2, *drag)

    def top_ground_speed_mps(self, tailwind_mps: Floats, crosswind_mps: Floats) -> Floats:
        """Return the top speed along a track, nose forward, in a wind below the top airspeed."""
        across_mps2 = self.drag_mps2(np.abs(crosswind_mps))
        ahead_mps2 = np.sqrt(np.maximum(self.thrust_mps2**2 - across_mps2**2, 0.0))
        limit_mps = np.sqrt(self.airspeed_limit_mps**2 - crosswind_mps**2)
        top_mps: Floats = np.minimum(self._airspeed_mps(ahead_mps2), limit_mps)
        return top_mps + tailwind_mps

    def _airspeed_mps(self, drag_mps2: Floats) -> Floats:
        # This form of the quadratic's root also holds without body drag.
        root = np.sqrt(self.rotor_drag_per_s**2 + 4 * self.body_drag_per_m * drag_mps2)
        return 2 * drag_mps2 / (self.rotor_drag_per_s + root)
