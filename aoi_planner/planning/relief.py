"""The height to fly at between sensors, over ground that is not level."""

import numpy as np

from aoi_planner.model import Floats
from aoi_planner.planning.draft import Draft
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.planning.surroundings import airspace_of

TOLERANCE_M = 2.0  # How far a leg may be off that height.
_STEP_M = 5.0


class Relief:
    """The heights above the sensors and home, blended by inverse distance; or a terrain model's."""

    def __init__(self, plan: Plan) -> None:
        known = [(stop.east_m, stop.north_m, stop.altitude_m) for stop in plan.stops]
        self._known_m = np.array([(0.0, 0.0, plan.settings.flight.altitude_m), *known])
        airspace = airspace_of(plan)
        self._corridor = airspace.corridor if airspace and airspace.has_terrain else None
        self.is_level = not (self._corridor or np.ptp(self._known_m[:, 2]))

    def altitudes_m(self, places_m: Floats) -> Floats:
        """`places_m` is (N, 2)."""
        if self._corridor:
            return self._corridor.usual_m(places_m)
        if self.is_level:
            return np.full(len(places_m), self._known_m[0, 2])
        squares_m2 = np.sum((places_m[:, None] - self._known_m[:, :2]) ** 2, axis=2)
        weights = 1 / np.maximum(squares_m2, 1e-6) ** 2
        blended_m: Floats = weights @ self._known_m[:, 2] / weights.sum(axis=1)
        return blended_m

    def radius_m(self, stop: Stop, reach_m: float) -> float:
        """Return how far to the side the flight stays within `reach_m` of the sensor."""
        radii_m = np.linspace(0.0, reach_m, 21)[1:]
        turns = np.exp(2j * np.pi * np.arange(8) / 8)
        rings = (radii_m[:, None] * turns).ravel() + complex(stop.east_m, stop.north_m)
        places_m = np.c_[rings.real, rings.imag]
        points_m = np.c_[places_m, self.altitudes_m(places_m)]
        heights_m = points_m[:, 2] - (stop.ground_m or 0.0)
        if self._corridor:
            heights_m[~self._corridor.are_in_sight(np.array(stop.antenna_m), points_m)] = reach_m
        highest_m = np.maximum.accumulate(np.abs(heights_m).reshape(20, 8).max(axis=1))
        rooms_m = np.sqrt(np.maximum(reach_m**2 - (highest_m + TOLERANCE_M) ** 2, 0.0))
        return float(np.minimum(radii_m, rooms_m).max())

    def drape(self, draft: Draft) -> None:
        """Add waypoints until every leg follows these heights. A model needs only its limits."""
        while not (self.is_level or self._corridor):
            points_m = np.array([point.place_m for point in draft.sortie.waypoints])
            worst = (self._worst(points_m[leg : leg + 2]) for leg in range(len(points_m) - 1))
            alongs = [leg + share for leg, share in enumerate(worst) if share]
            if not alongs:
                return
            indices = draft.split(alongs)
            for index in (indices[along] for along in alongs):
                east_m, north_m, _ = draft.sortie.waypoints[index].place_m
                up_m = float(self.altitudes_m(np.array([(east_m, north_m)]))[0])
                draft.move(index, (east_m, north_m, up_m))

    def _worst(self, leg_m: Floats) -> float:
        """Return the share of the leg at which it is farthest off; 0 if it is near enough."""
        steps = int(np.linalg.norm(leg_m[1, :2] - leg_m[0, :2]) / _STEP_M)
        if steps < 4:
            return 0.0
        shares = np.arange(2, steps - 1) / steps
        places_m = leg_m[0] + shares[:, None] * (leg_m[1] - leg_m[0])
        errors_m = np.abs(self.altitudes_m(places_m[:, :2]) - places_m[:, 2])
        return float(shares[errors_m.argmax()]) if errors_m.max() > TOLERANCE_M else 0.0
