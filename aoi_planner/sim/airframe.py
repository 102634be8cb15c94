"""A point mass with drag and a tilt limit, which follows a moving setpoint.

Here and in the rest of the package, a horizontal vector is a complex number: east + north·j.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

STEP_S = 0.05
GRAVITY_MPS2 = 9.80665
_TILT_LAG_S = 0.15
_YAW_RATE_RAD_S = 1.0

# A horizontal position and a height.
Place = tuple[complex, float]


def limited(vector: complex, length: float) -> complex:
    size = abs(vector)
    return vector if size <= length else vector * (length / size)


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 0j


def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@dataclass
class Axis:
    """A jerk-limited point on a plane; the vertical one uses only the real part."""

    position_m: complex = 0j
    velocity_mps: complex = 0j
    acceleration_mps2: complex = 0j

    def steer(
        self, velocity_mps: complex, accel_mps2: float, jerk_mps3: float, step_s: float = STEP_S
    ) -> None:
        """Move for `step_s`, changing to `velocity_mps` as fast as the limits allow."""
        if step_s <= 0:
            return
        before = self.acceleration_mps2
        change = velocity_mps - self.velocity_mps - before * step_s / 2
        # The largest acceleration that can still be eased off before the velocity is reached.
        easing = jerk_mps3 * step_s / 2
        room = math.sqrt(easing**2 + 2 * jerk_mps3 * abs(change)) - easing
        wanted = unit(change) * min(accel_mps2, room, abs(change) / step_s)
        self.acceleration_mps2 += limited(wanted - before, jerk_mps3 * step_s)
        gained = (before + self.acceleration_mps2) / 2 * step_s
        self.position_m += (self.velocity_mps + gained / 2) * step_s
        self.velocity_mps += gained


class Tuning(NamedTuple):
    """The horizontal controller's gains and limits, and the airframe's drag."""

    position_gain: float
    velocity_gain: float
    integral_gain: float
    damping_gain: float
    top_speed_mps: float
    tilt_deg: float
    linear_drag_per_s: float
    square_drag_per_m: float
    # It closes a large gap no faster than it could stop at this rate.
    catch_up_mps2: float = math.inf


class Airframe:
    """Horizontally it chases `across`, and falls behind when the tilt runs out.

    Vertically it is `up` itself: a multicopter has thrust to spare for stock climb rates.
    """

    def __init__(self) -> None:
        self.across = Axis()
        self.up = Axis()
        self.position_m = 0j
        self.velocity_mps = 0j
        self.thrust_mps2 = 0j
        self.heading_rad = 0.0
        self.on_ground = True
        self._acceleration_mps2 = 0j
        self._integral_mps2 = 0j

    @property
    def height_m(self) -> float:
        return self.up.position_m.real

    @property
    def climb_mps(self) -> float:
        return self.up.velocity_mps.real

    def touch_down(self) -> None:
        self.on_ground = True
        self.across, self.up = Axis(self.position_m), Axis()
        self.velocity_mps = self.thrust_mps2 = self._integral_mps2 = self._acceleration_mps2 = 0j

    def forget_setpoint(self) -> None:
        """Go on from where the vehicle is, instead of where it was meant to be."""
        self.across = Axis(self.position_m, self.velocity_mps, self._acceleration_mps2)

    def step(self, tuning: Tuning, wind_mps: complex) -> None:
        if self.on_ground:
            return
        target = self.across
        catch_up_mps = tuning.position_gain * (target.position_m - self.position_m)
        linear_mps = tuning.catch_up_mps2 / (tuning.position_gain or 1.0)
        if abs(catch_up_mps) > linear_mps:
            most_mps = math.sqrt(linear_mps * (2 * abs(catch_up_mps) - linear_mps))
            catch_up_mps = limited(catch_up_mps, most_mps)
        error_mps = limited(target.velocity_mps + catch_up_mps, tuning.top_speed_mps)
        error_mps -= self.velocity_mps
        wanted = target.acceleration_mps2 + tuning.velocity_gain * error_mps + self._integral_mps2
        wanted -= tuning.damping_gain * self._acceleration_mps2
        tilt_rad = math.radians(min(tuning.tilt_deg, 80.0))
        possible = limited(wanted, GRAVITY_MPS2 * math.tan(tilt_rad))
        # What the tilt cannot deliver drains the integral, or it would wind up on a long leg.
        error_mps -= wanted - possible
        self._integral_mps2 += tuning.integral_gain * error_mps * STEP_S
        self.thrust_mps2 += (possible - self.thrust_mps2) * (STEP_S / _TILT_LAG_S)

        air_mps = self.velocity_mps - wind_mps
        drag_per_s = tuning.linear_drag_per_s + tuning.square_drag_per_m * abs(air_mps)
        self._acceleration_mps2 = self.thrust_mps2 - air_mps * min(drag_per_s, 1 / STEP_S)
        gained_mps = self._acceleration_mps2 * STEP_S
        self.position_m += (self.velocity_mps + gained_mps / 2) * STEP_S
        self.velocity_mps += gained_mps

    def turn_to(self, heading_rad: float) -> float:
        """Turn for one step, clockwise from north, and return the angle still to go."""
        left_rad = math.remainder(heading_rad - self.heading_rad, math.tau)
        most_rad = _YAW_RATE_RAD_S * STEP_S
        self.heading_rad += max(-most_rad, min(most_rad, left_rad))
        return abs(left_rad)

    def face(self, point_m: complex) -> None:
        way_m = point_m - self.position_m
        if abs(way_m) > 2.0:
            self.turn_to(math.atan2(way_m.real, way_m.imag))
