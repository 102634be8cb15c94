"""How long a vehicle takes over a leg, and the matrix η of those times that solvers work on."""

import functools
import math

import numpy as np

from aoi_planner.airspace import LEAST_STEP_M
from aoi_planner.autopilots import Course, Track, Vehicle
from aoi_planner.errors import InputError
from aoi_planner.model import Airframe, Floats
from aoi_planner.settings import FlightSettings

# A wind above this share of the top airspeed leaves too little headway to count on.
_STRONGEST_WIND_SHARE = 0.95
LEAST_SPEED_MPS = 0.2  # ArduPilot ignores a slower speed item.
_FASTEST_MPS = 1e4  # Keeps the arithmetic finite for any top airspeed that is set.
_LEGS_AT_ONCE = 30_000  # Small enough for the temporary arrays to stay in the cache.
_BENT_SHARE = 0.99  # A cut corner may save a little.
_GAUGE_M = (10.0, 60.0, 250.0, 1000.0)


class FlightModel:
    """The parts of a flight's time, for one vehicle under one set of flight settings.

    Raises InputError for a wind that the vehicle cannot beat.
    """

    def __init__(self, flight: FlightSettings, vehicle: Vehicle) -> None:
        self._flight, self._profile = flight, vehicle.profile
        self._is_constant = flight.motion == "constant"
        self._flies_slopes = vehicle.release.flies_slopes
        self.delivers_landed = flight.delivery == "landed"
        airspeed_mps = flight.max_airspeed_mps and min(flight.max_airspeed_mps, _FASTEST_MPS)
        if airspeed_mps is not None and airspeed_mps < LEAST_SPEED_MPS:
            raise InputError(
                f"flight.max_airspeed_mps is {airspeed_mps:g}, but a mission cannot be flown "
                f"below {LEAST_SPEED_MPS:g} m/s; give the vehicle's top airspeed in m/s."
            )
        self._motion = vehicle.motion(airspeed_mps, flight.drag_per_s)
        self._airframe = self._motion.airframe
        self.top_airspeed_mps = self._airframe.top_airspeed_mps
        if airspeed_mps and flight.drag_per_s is None:  # The same, but for rounding.
            self.top_airspeed_mps = airspeed_mps
        if self._is_constant:  # The paper's vehicle flies flat out, unless the user says not.
            self.top_airspeed_mps = airspeed_mps or flight.speed_mps
            self._airframe = Airframe(thrust_mps2=self.top_airspeed_mps, rotor_drag_per_s=1.0)
        self._check_wind()
        self.speed_mps, self.warnings = self._capped_speed()

        self.approach_s = 0.0 if self._is_constant else self._motion.approach_s(self.speed_mps)
        self.take_off_s = self.landing_s = 0.0
        if not self._is_constant or self.delivers_landed:
            self.take_off_s = self._motion.take_off_s(flight.altitude_m)
            landing_s = self._motion.landing_s(flight.altitude_m)
            self.landing_s = max(landing_s + flight.landing_offset_s, 0.0)
            self.warnings += vehicle.warnings()
        elif flight.endurance_s is not None:
            self.warnings += (
                "With flight.motion constant and flight.delivery overhead, flight.endurance_s "
                "does not cover the take-off or the landing.",
            )

    @property
    def after_delivery_s(self) -> float:
        """The time from the delivery to touchdown."""
        return 0.0 if self.delivers_landed else self.approach_s + self.landing_s

    def legs_among_s(self, points_m: Floats, lengths_m: Floats | None = None) -> Floats:
        """Return `legs_s` among (N, 3) points; with the ways' `lengths_m`, `least_way_s`."""
        legs_s = np.empty((len(points_m), len(points_m)))
        count = max(1, _LEGS_AT_ONCE // len(points_m))
        for rows in (slice(first, first + count) for first in range(0, len(points_m), count)):
            east_m, north_m, rise_m = (points_m[:, n] - points_m[rows, n, None] for n in range(3))
            if lengths_m is None:
                legs_s[rows] = self.legs_s(east_m, north_m, rise_m)
            else:
                legs_s[rows] = self.least_way_s(east_m, north_m, rise_m, lengths_m[rows])
        return legs_s

    def eta(self, points_m: Floats, dwells_s: Floats) -> Floats:
        """Return `eta_of` the straight legs among (M+1, 3) points, the first above home."""
        return self.eta_of(self.legs_among_s(points_m), dwells_s)

    def eta_of(self, legs_s: Floats, dwells_s: Floats) -> Floats:
        """Turn (M+1, M+1) times of legs into the solvers' matrix, in place.

        Row 0 is the point above home, and `dwells_s` is (M,), for the other rows. `eta[i, j]`
        runs from the arrival at i to the arrival at j, `eta[i, 0]` from the arrival at i to the
        delivery, and `eta[0, j]` from arming.
        """
        eta = legs_s
        eta[0], eta[:, 0] = self._from_arming_s(eta[0]), self._to_delivery_s(eta[:, 0])
        eta[1:] += self.holds_s(dwells_s)[:, None]
        np.fill_diagonal(eta, 0.0)
        return eta

    def steps_s(self, legs_s: Floats, dwells_s: Floats) -> Floats:
        """Return the entries of `eta` along one route, from above home to above home."""
        steps_s = np.array(legs_s)
        steps_s[:1] = self._from_arming_s(steps_s[:1])
        steps_s[-1:] = self._to_delivery_s(steps_s[-1:])
        steps_s[1:] += self.holds_s(dwells_s)
        return steps_s

    # An arrival comes one approach before its hold. Between two sensors, the approach that the
    # leg starts with and the one that it ends before cancel.
    def _from_arming_s(self, legs_s: Floats) -> Floats:
        return np.maximum(self.take_off_s + legs_s - self.approach_s, 0.0)

    def _to_delivery_s(self, legs_s: Floats) -> Floats:
        if self.delivers_landed:
            return legs_s + (self.approach_s + self.landing_s)
        return np.maximum(legs_s, self.approach_s)

    def hold_s(self, dwell_s: float) -> float:
        return dwell_s if self._is_constant else self._profile.items.hold_s(dwell_s)

    def holds_s(self, dwells_s: Floats) -> Floats:
        return np.array([self.hold_s(dwell_s) for dwell_s in dwells_s], dtype=np.float64)

    def legs_s(self, east_m: Floats, north_m: Floats, rise_m: Floats) -> Floats:
        """Return the times from the end of one hold to the start of the next, that far away."""
        run_m = np.sqrt(east_m**2 + north_m**2)
        return self._leg_s(run_m, rise_m, self.ground_speed_mps(east_m, north_m, run_m))

    def least_way_s(
        self, east_m: Floats, north_m: Floats, rise_m: Floats, length_m: Floats
    ) -> Floats:
        """Return a time below which `way_s` never falls, for a way this long on the map."""
        unbent_s = self._leg_s(length_m, rise_m, np.array(self.speed_mps))
        least_s: Floats = np.maximum(self.legs_s(east_m, north_m, rise_m), unbent_s)
        if not self._flies_slopes:
            step_m = rise_m * (np.abs(rise_m) > LEAST_STEP_M)
            level_s = self._leg_s(length_m, 0 * rise_m, np.array(self.speed_mps))
            step_s = self._leg_s(0 * length_m, step_m, np.array(self.speed_mps))
            least_s = np.maximum(least_s, level_s + step_s)
        return least_s if self._is_constant else _BENT_SHARE * least_s

    def way_track(self, places_m: Floats, holds_s: Floats, *, in_wind: bool = True) -> Track:
        """Return the track from rest through these waypoints to a brief hold at the last."""
        commanded_s = np.r_[self.holds_s(holds_s[:-1]) * (holds_s[:-1] > 0), self.hold_s(1.0), 0.0]
        course_m = np.vstack([places_m, places_m[-1]])
        speeds_mps = np.full(len(course_m), self.speed_mps)
        return self.track(course_m, speeds_mps, commanded_s, in_wind=in_wind)

    def way_s(self, places_m: Floats, holds_s: Floats, track: Track | None = None) -> list[float]:
        """Return the times from the end of a hold at the first place to each of the others.

        The last is as `legs_s` has it. `track` is this way's `way_track`, if that is at hand.
        """
        whole_m = (places_m[-1:] - places_m[:1]).T
        if len(places_m) == 2:
            return [float(self.legs_s(*whole_m)[0])]
        arrivals_s = (track or self.way_track(places_m, holds_s)).arrivals_s[1:-1]
        length_m = np.linalg.norm(np.diff(places_m[:, :2], axis=0), axis=1).sum(keepdims=True)
        last_s = arrivals_s[-1] + np.interp(length_m, _GAUGE_M, self._track_errors_s)
        least_s = self.least_way_s(whole_m[0], whole_m[1], whole_m[2], length_m)
        return [*arrivals_s[:-1].tolist(), float(np.maximum(last_s, least_s)[0])]

    @functools.cached_property
    def _track_errors_s(self) -> Floats:
        """What a straight track lacks of `legs_s`, which is the surer of the two for a hover."""
        lines_m = (np.array([(0.0, 0.0, 0.0), (length_m, 0.0, 0.0)]) for length_m in _GAUGE_M)
        tracks = (self.way_track(line_m, np.zeros(2), in_wind=False) for line_m in lines_m)
        lengths_m = np.array(_GAUGE_M)
        legs_s = self._leg_s(lengths_m, 0 * lengths_m, np.array(self.speed_mps))
        return np.subtract(legs_s, [track.arrivals_s[1] for track in tracks], dtype=np.float64)

    def _leg_s(self, run_m: Floats, rise_m: Floats, speed_mps: Floats) -> Floats:
        if self._is_constant:
            return np.sqrt((run_m / speed_mps) ** 2 + (rise_m / self.speed_mps) ** 2)
        return self._motion.leg_s(run_m, rise_m, speed_mps)

    @property
    def cut_m(self) -> float:
        """About how far inside a waypoint that it passes the vehicle may fly."""
        return 0.0 if self._is_constant else self._motion.cut_m

    def track(
        self, places_m: Floats, speeds_mps: Floats, holds_s: Floats, *, in_wind: bool = True
    ) -> Track:
        """Return the track through waypoints, with the holds that the mission commands."""
        wind_mps, from_rad = self._flight.wind_speed_mps, math.radians(self._flight.wind_from_deg)
        east_m, north_m, rise_m = np.diff(places_m, axis=0).T
        run_m = np.hypot(east_m, north_m)
        top_mps = self.ground_speed_mps(east_m, north_m, run_m) if in_wind else math.inf
        if not self._is_constant:
            if math.isfinite(self._airframe.airspeed_limit_mps):  # Drag alone would allow more.
                speeds_mps = np.r_[speeds_mps[0], np.minimum(top_mps, speeds_mps[1:])]
            wind_mps *= -in_wind
            air_mps = wind_mps * math.sin(from_rad), wind_mps * math.cos(from_rad)
            return self._motion.track(Course(places_m, speeds_mps, holds_s, air_mps))
        legs_s = np.hypot(run_m / np.minimum(top_mps, speeds_mps[1:]), rise_m / speeds_mps[1:])
        departures_s = np.cumsum(np.r_[0.0, legs_s] + holds_s)
        arrivals_s = departures_s - holds_s
        times_s = np.maximum.accumulate(np.c_[arrivals_s, departures_s].ravel())
        return Track(times_s, np.repeat(places_m, 2, axis=0), arrivals_s, departures_s)

    def ground_speed_mps(self, east_m: Floats, north_m: Floats, run_m: Floats) -> Floats:
        if self._flight.wind_speed_mps == 0:
            return np.array(self.speed_mps)
        from_rad = math.radians(self._flight.wind_from_deg)
        wind_per_m = self._flight.wind_speed_mps / np.maximum(run_m, 1e-9)
        tailwind_mps = -(east_m * math.sin(from_rad) + north_m * math.cos(from_rad)) * wind_per_m
        crosswind_mps = (east_m * math.cos(from_rad) - north_m * math.sin(from_rad)) * wind_per_m
        top_mps = self._airframe.top_ground_speed_mps(tailwind_mps, crosswind_mps)
        return np.minimum(top_mps, self.speed_mps)

    def _check_wind(self) -> None:
        wind_mps, top_mps = self._flight.wind_speed_mps, self.top_airspeed_mps
        by_drag = self._flight.drag_per_s and top_mps != self._flight.max_airspeed_mps
        if wind_mps > _STRONGEST_WIND_SHARE * top_mps:
            raise InputError(
                f"flight.wind_speed_mps is {wind_mps:g}, which a vehicle with a top airspeed of "
                f"{top_mps:.3g} m/s cannot beat; wait for less wind, or set "
                f"{'flight.drag_per_s' if by_drag else 'flight.max_airspeed_mps'} if yours is "
                "faster."
            )

    def _capped_speed(self) -> tuple[float, tuple[str, ...]]:
        asked_mps = self._flight.speed_mps
        limit_mps = math.inf if self._is_constant else self._motion.speed_limit_mps
        if asked_mps <= min(limit_mps, self.top_airspeed_mps):
            return asked_mps, ()
        if limit_mps <= self.top_airspeed_mps:
            speed_mps, reason = limit_mps, f"the vehicle's {self._profile.speed_limit_parameter}"
        elif self.top_airspeed_mps == self._flight.max_airspeed_mps:
            speed_mps, reason = self.top_airspeed_mps, "flight.max_airspeed_mps"
        else:
            speed_mps = max(math.floor(self.top_airspeed_mps * 10) / 10, LEAST_SPEED_MPS)
            reason = "a stock quadcopter's top airspeed (flight.max_airspeed_mps sets your own)"
            if self._flight.drag_per_s is not None:
                reason = "flight.drag_per_s and the vehicle's lean limit"
        warning = f"flight.speed_mps is {asked_mps:g}, but is capped at {speed_mps:g} by {reason}."
        return speed_mps, (warning,)
