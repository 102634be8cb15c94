"""The predicted time to a sortie's touchdown, from where the vehicle is. Times are from arming."""

import math

from aoi_planner.field import distance_m
from aoi_planner.mavlink import Fix
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import FlightModel, Plan


class Countdown:
    """`sortie` is a timed plan of one sortie. Each hold counts for its predicted length."""

    def __init__(self, sortie: Plan) -> None:
        self._points = sortie.route[0].waypoints
        self._times_s = [point.time_s or 0.0 for point in self._points]
        model = FlightModel(sortie.settings.flight, sortie.vehicle)
        self._rests_s = {
            int(upload.begin): model.approach_s + model.hold_s(upload.stop.dwell_s)
            for upload in sortie.route[0].uploads
        }
        self._descent_s = model.landing_s
        self.whole_s = self._times_s[-1] + model.approach_s + model.landing_s

    def in_climb_s(self, fix: Fix) -> float:
        return self.whole_s - self._times_s[0] * _share(fix.height_m, self._points[0].altitude_m)

    def in_descent_s(self, fix: Fix) -> float:
        """It slows near the ground, so the time left is more than in proportion to the height."""
        return self._descent_s * math.pow(_share(fix.height_m, self._points[-1].altitude_m), 0.7)

    def among_hovers_s(self, fix: Fix, target: int, held_s: float | None) -> float:
        """`target` is the waypoint that is flown to, or that has been held at for `held_s`."""
        point, before = self._points[target], self._points[target - 1]
        assert point.position is not None
        left_s = self.whole_s - self._times_s[target]
        if held_s is not None:
            return left_s - min(held_s, self._rests_s.get(target, 0.0))
        leg_s = self._times_s[target] - self._times_s[target - 1] - self._rests_s.get(target - 1, 0)
        length_m = math.dist(point.place_m[:2], before.place_m[:2])
        away_m = distance_m(fix.position, point.position)
        return left_s + max(leg_s, 0) * _share(away_m - HOVER_RADIUS_M, length_m - HOVER_RADIUS_M)


def _share(part: float, whole: float) -> float:
    return min(max(part / whole, 0.0), 1.0) if whole > 0 else 0.0
