"""Fence files for tests, and measures of a route that use nothing of the planner's geometry."""

import json

import numpy as np
import pyproj
import shapely

from aoi_planner.field import DEMO_HOME
from aoi_planner.planning import FlightModel, Prediction
from support.terrain import ground_under, local_crs, positions


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def write_fence(path, zones, home=DEMO_HOME):
    """A zone is ("in" or "out", corners, *holes) or (kind, centre, radius), in metres from home."""

    def degrees(places_m):
        return np.stack(positions(places_m, home)[::-1], axis=-1).tolist()

    features = []
    for number, (kind, first, *rest) in enumerate(zones, start=1):
        properties = {"kind": f"keep_{kind}", "name": f"z{number}"}
        if np.ndim(first) == 1:
            properties["radius"] = rest[0]
            geometry = {"type": "Point", "coordinates": degrees(first)}
        else:
            rings = [degrees([*ring, ring[0]]) for ring in (first, *rest)]
            geometry = {"type": "Polygon", "coordinates": rings}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def metres(latitudes, longitudes, home=DEMO_HOME):
    return np.column_stack(pyproj.Proj(local_crs(home))(longitudes, latitudes))


def drawn_m(sortie, home=DEMO_HOME):
    degrees = [(p.position.latitude_deg, p.position.longitude_deg) for p in sortie.waypoints]
    return np.c_[metres(*np.transpose(degrees), home), [p.altitude_m for p in sortie.waypoints]]


def track_m(plan, sortie):
    model = FlightModel(plan.settings.flight, plan.vehicle)
    return Prediction(model, sortie.waypoints).path.places_m


def room_m(zones, places_m):
    """The least distance of a line from any zone's wrong side; negative if it is there."""
    line, rooms_m = shapely.LineString(np.asarray(places_m)[:, :2]), []
    for kind, first, *rest in zones:
        is_circle = np.ndim(first) == 1
        shape = (
            shapely.Point(first).buffer(rest[0], 256) if is_circle else shapely.Polygon(first, rest)
        )
        is_right = shape.covers(line) if kind == "in" else shape.disjoint(line)
        rooms_m.append(shape.boundary.distance(line) if is_right else -1.0)
    return min(rooms_m)


def heights_m(path, points_m, home=DEMO_HOME, method="bilinear"):
    """The heights above a model's ground at every metre of a line."""
    points_m = np.asarray(points_m)
    alongs_m = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points_m, axis=0), axis=1) + 1e-9)]
    dense_m = [np.interp(np.arange(0, alongs_m[-1]), alongs_m, axis) for axis in points_m.T]
    ground_m = ground_under(path, *positions(np.c_[dense_m[0], dense_m[1]], home), method)
    return dense_m[2] - (ground_m - ground_under(path, home.latitude_deg, home.longitude_deg))
