"""The settings that would have predicted a flown sortie's leg times better."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.model import Floats
from aoi_planner.planning import FlightModel
from aoi_planner.settings import FlightSettings

_AIRSPEED, _DRAG = "max_airspeed_mps", "drag_per_s"
# In order of preference: a vehicle that flew slower than asked has more likely run out of
# airspeed than been asked for another speed.
_SPEEDS = (_AIRSPEED, "speed_mps")
_WIND = ("wind_speed_mps", "wind_from_deg")
_MOST_SETTINGS = 3
# An error per leg that the autopilots' own scatter explains.
_SCATTER_S = 0.7
_LEAST_GAIN_S = 0.1
# The same error on every leg mostly means other holds than ours, which no speed accounts for.
_COMMON_ERROR_WEIGHT = 0.1
# The search starts from shares of the top airspeed, and of the fastest leg's average speed.
_WIND_SHARES = (0.0, 0.3, 0.45, 0.6, 0.8)
_SPEED_SHARES = (1.05, 1.3, 1.7, 2.5)
_DRAGS_PER_S = (0.2, 0.4, 0.7)
_WIND_STARTS = 3
_RIVAL_WIND_SHARES = (0.7, 1.3)
_FIRST_STEP = 16
_STEP_SIZES = {"wind_from_deg": 1.0, _DRAG: 0.01}  # For a speed it is 0.1 m/s.

_Values = dict[str, float]


@dataclass(frozen=True)
class ObservedSortie:
    """The n stops of a sortie, in the order flown, with times on the autopilot's clock.

    `points_m` is (n+1, 3) metres east, north and up from home, and row 0 is the point above home.
    `dwells_s` and `arrivals_s` are (n,). `overhead_s` is None if the return was not seen.
    """

    points_m: Floats
    dwells_s: Floats
    arrivals_s: Floats
    overhead_s: float | None


def better_settings(
    sorties: Sequence[ObservedSortie],
    flight: FlightSettings,
    vehicle: Vehicle,
    knows_the_air: bool = False,
) -> dict[str, float]:
    """Return the fewest settings, by dotted key, that predict the legs clearly better.

    The result is empty if `flight` did well enough, or the legs are too few to tell. A wind in
    `flight` is kept. With `knows_the_air`, so are a calm and the drag.
    """
    fit = _Fit(sorties, flight, vehicle)
    if fit.leg_count < 2 or fit.loss_s({}) <= _SCATTER_S:
        return {}
    suspects: tuple[str, ...] = _SPEEDS
    if not knows_the_air:
        suspects += (_DRAG,) if flight.wind_speed_mps else _WIND
    chosen: _Values = {}
    for count in range(1, min(_MOST_SETTINGS, fit.leg_count // 2) + 1):
        for names in itertools.combinations(suspects, count):
            values = fit.best(names)
            # Against as many settings, a smaller gain will do: it costs no more to explain.
            share = 0.8 if len(chosen) == count else 0.6
            is_better = fit.loss_s(values) < share * fit.loss_s(chosen) - _LEAST_GAIN_S
            if is_better and fit.is_borne_out(values):
                chosen = values
        if fit.loss_s(chosen) <= _SCATTER_S:
            break
    if _DRAG in chosen and _AIRSPEED not in chosen:  # Or the drag alone would vouch for any wind.
        chosen[_AIRSPEED] = max(fit.flown_airspeed_mps(chosen), flight.max_airspeed_mps or 0.0)
    return {f"flight.{name}": value for name, value in chosen.items()}


def is_ambiguous(
    sorties: Sequence[ObservedSortie],
    flight: FlightSettings,
    vehicle: Vehicle,
    better: Mapping[str, float],
) -> bool:
    """Say whether another wind with another airframe would explain the legs as well as `better`."""
    values: dict[str, Any] = {key.removeprefix("flight."): value for key, value in better.items()}
    advised = replace(flight, **values)
    if not (advised.wind_speed_mps and values.keys() & {_AIRSPEED, _DRAG, *_WIND}):
        return False
    loss_s = _Fit(sorties, advised, vehicle).loss_s({})
    for share in _RIVAL_WIND_SHARES:
        wind_mps = share * advised.wind_speed_mps
        rival = _Fit(sorties, replace(advised, wind_speed_mps=wind_mps), vehicle)
        if rival.loss_s(rival.best([_AIRSPEED])) <= loss_s + _SCATTER_S:
            return True
    return False


class _Fit:
    def __init__(
        self, sorties: Sequence[ObservedSortie], flight: FlightSettings, vehicle: Vehicle
    ) -> None:
        self._flight, self._vehicle = flight, vehicle
        legs = np.concatenate([np.empty((0, 5)), *(_legs(sortie) for sortie in sorties)])
        legs = legs[np.isfinite(legs).all(axis=1) & (legs[:, 4] > 0)]
        self._offsets_m, self._dwells_s, self._flown_s = legs[:, :3].T, legs[:, 3], legs[:, 4]
        self.leg_count = len(legs)
        self._losses_s: dict[tuple[tuple[str, float], ...], float] = {}

    def loss_s(self, values: _Values) -> float:
        key = tuple(values.items())
        if key not in self._losses_s:
            errors_s = self._errors_s(values)
            common_s = float(np.median(errors_s))
            spread_s = float(np.abs(errors_s - common_s).mean()) if math.isfinite(common_s) else 0
            self._losses_s[key] = spread_s + _COMMON_ERROR_WEIGHT * abs(common_s)
        return self._losses_s[key]

    def is_borne_out(self, values: _Values) -> bool:
        """Say whether enough legs gain: one pause on the way is no evidence of wind."""
        before_s, after_s = np.abs(self._errors_s({})), np.abs(self._errors_s(values))
        gaining = np.count_nonzero(after_s < before_s - 2 * _SCATTER_S)
        return bool(gaining >= max(2, len(values)) and after_s.mean() < 0.7 * before_s.mean())

    def flown_airspeed_mps(self, values: _Values) -> float:
        """Return the highest airspeed that these settings ask for on any leg."""
        asked = {**vars(self._flight), **values}
        headings_rad = np.arctan2(*self._offsets_m[:2]) - math.radians(asked["wind_from_deg"])
        air_mps = asked["speed_mps"] * np.exp(1j * headings_rad) + asked["wind_speed_mps"]
        return math.ceil(10 * float(np.abs(air_mps).max())) / 10

    def best(self, names: Sequence[str]) -> _Values:
        """Return the best values for these settings: a coarse grid, then ever smaller steps."""
        starts = [self._starts(name) for name in names]
        grid = (dict(zip(names, point, strict=True)) for point in itertools.product(*starts))
        # A wind that explains only some of the slow legs is a local optimum, so try several.
        likeliest = sorted(grid, key=self.loss_s)[: _WIND_STARTS if "wind_from_deg" in names else 1]
        return min(map(self._refined, likeliest), key=self.loss_s)

    def _refined(self, values: _Values) -> _Values:
        step = _FIRST_STEP
        while step:
            nearby = min(_neighbours(values, step), key=self.loss_s)
            if self.loss_s(nearby) < self.loss_s(values) - 1e-3:
                values = nearby
            else:
                step //= 2
        return values

    def _starts(self, name: str) -> list[float]:
        if name == "wind_from_deg":
            return [float(degrees) for degrees in range(0, 360, 20)]
        if name == "wind_speed_mps":
            calm = FlightModel(replace(self._flight, wind_speed_mps=0.0), self._vehicle)
            return [_settable(name, share * calm.top_airspeed_mps) for share in _WIND_SHARES]
        if name == _DRAG:
            return list(_DRAGS_PER_S)
        moving_s = np.maximum(self._flown_s - self._dwells_s, 1.0)
        fastest_mps = float((np.hypot(*self._offsets_m[:2]) / moving_s).max())
        starts = [_settable(name, share * fastest_mps) for share in _SPEED_SHARES]
        return [*starts, self.flown_airspeed_mps({})] if name == _AIRSPEED else starts

    def _errors_s(self, values: _Values) -> Floats:
        if values.get(_AIRSPEED, 0.0) > self.flown_airspeed_mps(values):  # No leg shows that.
            return np.full(self.leg_count, math.inf)
        changes: dict[str, Any] = values
        try:
            model = FlightModel(replace(self._flight, **changes), self._vehicle)
        except InputError:  # The vehicle did fly, so it was not in a wind that it cannot beat.
            return np.full(self.leg_count, math.inf)
        predicted_s: Floats = model.holds_s(self._dwells_s) + model.legs_s(*self._offsets_m)
        return np.asarray(predicted_s - self._flown_s)


def _legs(sortie: ObservedSortie) -> Floats:
    """Return a row for each leg from a sensor: its offset, the dwell before it, and its time."""
    points_m = np.asarray(sortie.points_m, dtype=np.float64)
    end_s = math.nan if sortie.overhead_s is None else sortie.overhead_s
    offsets_m = np.diff(np.vstack([points_m[1:], points_m[:1]]), axis=0)
    return np.column_stack([offsets_m, sortie.dwells_s, np.diff([*sortie.arrivals_s, end_s])])


def _neighbours(values: _Values, step: int) -> Iterable[_Values]:
    # Diagonal moves too: more wind and more airspeed nearly cancel, which makes a slanting valley.
    for signs in itertools.product((0, -1, 1), repeat=len(values)):
        yield {
            name: _settable(name, value + sign * step * _STEP_SIZES.get(name, 0.1))
            for (name, value), sign in zip(values.items(), signs, strict=True)
        }


def _settable(name: str, value: float) -> float:
    """Return the nearest round value that the setting accepts."""
    if name == "wind_from_deg":
        return float(round(value) % 360)
    if name == _DRAG:
        return min(max(round(value, 2), 0.05), 3.0)
    return min(max(round(value, 1), 0.0 if name == "wind_speed_mps" else 0.2), 100.0)
