"""What the flight model expects of given routes, by the rule that a flown track is judged by."""

import math
from collections.abc import Sequence
from dataclasses import replace

from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import FlightModel, Plan, Prediction, Sortie, Stop, Upload, Waypoint
from aoi_planner.review.radio_time import fitted_in_turn, fitted_uploads


def expected_plan(
    layout: Plan, routes: Sequence[Sequence[Waypoint]], turns: Sequence[Sequence[str]] = ()
) -> Plan | None:
    """Return a plan of the sensors that these routes serve, each at its first chance; or None.

    `turns` has, for each route, the sensors that are known to have been its own, in their order.
    """
    model = FlightModel(layout.settings.flight, layout.vehicle)
    owed = {stop.id: stop for stop in layout.stops}
    sorties: list[Sortie] = []
    times_s = []
    for index, route in enumerate(routes):
        later = {name for names in turns[index + 1 :] for name in names}
        prediction = Prediction(model, route)
        stops = [
            replace(stop, sortie=len(sorties) + 1) for stop in owed.values() if stop.id not in later
        ]
        sortie = _sortie(route, prediction, stops, turns[index] if turns else (), layout)
        if sortie.uploads:
            sorties.append(sortie)
            times_s.append(prediction.touchdown_s)
        for upload in sortie.uploads:
            del owed[upload.stop.id]
    if not sorties:
        return None
    return replace(
        layout,
        stops=tuple(upload.stop for sortie in sorties for upload in sortie.uploads),
        route=tuple(sorties),
        sortie_times_s=tuple(times_s),
        solver="log",
        optimal=False,
        lower_bound_s=0.0,
        hovering=None,
    )


def _sortie(
    route: Sequence[Waypoint],
    prediction: Prediction,
    stops: Sequence[Stop],
    turns: Sequence[str],
    layout: Plan,
) -> Sortie:
    waypoints = [
        replace(point, above="", time_s=time_s)
        for point, time_s in zip(route, prediction.arrivals_s.tolist(), strict=True)
    ]
    placed: list[tuple[float, Stop, float, float]] = []
    for stop in (each for each in stops if each.range_m is None):
        if (index := _hover_index(waypoints, stop)) is not None:
            waypoints[index] = replace(waypoints[index], above=stop.id)
            placed.append((float(prediction.arrivals_s[index]), stop, index, index))
    barred_s = [(begin_s, begin_s + stop.dwell_s) for begin_s, stop, *_ in placed]
    barred_s.append((prediction.overhead_s, math.inf))
    ranged = {stop.id: stop for stop in stops if stop.range_m is not None}
    path, radio = prediction.path, layout.settings.radio
    fitted = fitted_in_turn(path, barred_s, [ranged[n] for n in turns if n in ranged], radio)
    others = [stop for stop in ranged.values() if stop.id not in fitted]
    fitted |= fitted_uploads(path, [*barred_s, *fitted.values()], others, radio)
    for name, (begin_s, end_s) in fitted.items():
        stop = replace(ranged[name], dwell_s=end_s - begin_s)
        placed.append((begin_s, stop, prediction.along(begin_s), prediction.along(end_s)))
    uploads = (
        Upload(replace(stop, age_s=prediction.delivery_s - begin_s), begin, end, begin_s)
        for begin_s, stop, begin, end in sorted(placed, key=lambda each: each[0])
    )
    return Sortie(tuple(waypoints), tuple(uploads))


def _hover_index(waypoints: Sequence[Waypoint], stop: Stop) -> int | None:
    """Return the first free stop above the sensor, at the hover's height if there is one."""
    is_off = {
        index: abs(point.altitude_m - stop.altitude_m) > HOVER_RADIUS_M
        for index, point in enumerate(waypoints)
        if point.hold_s
        and not point.above
        and math.dist(point.place_m[:2], (stop.east_m, stop.north_m)) <= HOVER_RADIUS_M
    }
    return min(is_off, key=is_off.__getitem__, default=None)
