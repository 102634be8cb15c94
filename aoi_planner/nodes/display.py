"""The route, sensors, zones and vehicle for RViz. `map` is east, north, up from home."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, pairwise

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from transforms3d.euler import euler2quat
from visualization_msgs.msg import Marker, MarkerArray

from aoi_planner.airspace import Fence
from aoi_planner.field import GeoPoint, to_local
from aoi_planner.mavlink import Fix
from aoi_planner.msg import MissionStatus
from aoi_planner.planning import Plan, Stop
from aoi_planner.report import list_cages, printable

_COLOURS = {
    "waiting": ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0),
    "current": ColorRGBA(r=0.94, g=0.89, b=0.26, a=1.0),
    "visited": ColorRGBA(r=0.0, g=0.62, b=0.45, a=1.0),
    "unconfirmed": ColorRGBA(r=0.34, g=0.71, b=0.91, a=1.0),
    "missed": ColorRGBA(r=0.84, g=0.37, b=0.0, a=1.0),
    "labels": ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0),
    "ranges": ColorRGBA(r=0.56, g=0.71, b=0.81, a=0.08),
    "uploads": ColorRGBA(r=0.5, g=0.86, b=0.64, a=1.0),
    "keep_in": ColorRGBA(r=0.9, g=0.9, b=0.9, a=0.7),
    "keep_out": ColorRGBA(r=1.0, g=0.25, b=0.2, a=1.0),
}


def path_message(plan: Plan, header: Header) -> Path:
    ground = (0.0, 0.0, 0.0)
    points = []
    for sortie in plan.route:
        points += [ground, *(point.place_m for point in sortie.waypoints), ground]
    poses = [PoseStamped(header=header, pose=_pose(*point)) for point in points]
    return Path(header=header, poses=poses)


def markers_message(plan: Plan, status: MissionStatus, header: Header) -> MarkerArray:
    """One sphere and one label per sensor; the sphere's namespace is the sensor's state.

    A plan with ranges adds the namespaces `ranges` and `uploads`, and one with fences `keep_in`
    and `keep_out`.
    """
    states = {status.target: "current"}
    states.update(dict.fromkeys(status.unconfirmed, "unconfirmed"))
    states.update(dict.fromkeys(status.missed, "missed"))
    states.update(dict.fromkeys(status.visited, "visited"))
    size_m = max(2.0, max(math.hypot(stop.east_m, stop.north_m) for stop in plan.stops) / 30)
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    grounds_m = [_ground_m(plan, stop) for stop in plan.stops]
    for number, (stop, ground_m) in enumerate(zip(plan.stops, grounds_m, strict=True), start=1):
        for namespace, shape, up_m in (
            (states.get(stop.id, "waiting"), Marker.SPHERE, ground_m),
            ("labels", Marker.TEXT_VIEW_FACING, ground_m + 1.5 * size_m),
        ):
            markers.append(
                Marker(
                    header=header,
                    ns=namespace,
                    id=number,
                    type=shape,
                    pose=_pose(stop.east_m, stop.north_m, up_m),
                    scale=Vector3(x=size_m, y=size_m, z=size_m),
                    color=_COLOURS[namespace],
                    text=stop.id,
                )
            )
    if plan.has_ranges:
        markers += _range_markers(plan, header, size_m / 3)
    markers += _zone_markers(plan, header, size_m, min(0.0, *grounds_m))
    return MarkerArray(markers=markers)


def _ground_m(plan: Plan, stop: Stop) -> float:
    if stop.ground_m is not None:
        return stop.ground_m
    if plan.surroundings and (terrain := plan.surroundings.terrain):
        ground_m = float(terrain.ground_m(np.array([[stop.east_m, stop.north_m]]))[0])
        if math.isfinite(ground_m):
            return ground_m
    return stop.altitude_m - plan.settings.flight.altitude_m


def _zone_markers(plan: Plan, header: Header, size_m: float, bottom_m: float) -> Iterator[Marker]:
    """A wire frame for each zone, from the lowest sensor to the highest waypoint, and its name."""
    if not plan.fences or plan.home is None:
        return
    top_m = max(point.altitude_m for sortie in plan.route for point in sortie.waypoints)
    for number, (name, kind, ends) in enumerate(_wires(plan.fences, plan.home, bottom_m, top_m)):
        both = {"header": header, "ns": kind, "color": _COLOURS[kind]}
        wire, letters = Vector3(x=size_m / 8), Vector3(z=size_m)
        yield Marker(**both, id=2 * number, type=Marker.LINE_LIST, points=ends, scale=wire)
        pose = _pose(ends[0].x, ends[0].y, top_m + size_m)
        shape = Marker.TEXT_VIEW_FACING
        yield Marker(**both, id=2 * number + 1, type=shape, pose=pose, scale=letters, text=name)


@lru_cache(maxsize=1)  # The markers are sent anew with every change of the mission's status.
def _wires(
    fences: tuple[Fence, ...], home: GeoPoint, bottom_m: float, top_m: float
) -> list[tuple[str, str, list[Point]]]:
    return [
        (printable(cage.name), cage.kind, [_point(*end_m) for end_m in cage.ends_m])
        for cage in list_cages(fences, home, bottom_m, top_m)
    ]


def _range_markers(plan: Plan, header: Header, width_m: float) -> Iterator[Marker]:
    """A disc for each range at the flight's height; a ball and a line for each upload."""

    def marker(namespace: str, number: int, shape: int, **rest: object) -> Marker:
        colour = _COLOURS[namespace]
        return Marker(header=header, ns=namespace, id=number, type=shape, color=colour, **rest)

    for number, stop in enumerate(plan.stops, start=1):
        if across_m := 2 * stop.radius_m():
            pose = _pose(stop.east_m, stop.north_m, stop.altitude_m)
            scale = Vector3(x=across_m, y=across_m, z=0.1)
            yield marker("ranges", number, Marker.CYLINDER, pose=pose, scale=scale)
    stretches = [
        [_pose(*point_m).position for point_m in sortie.stretch_m(upload)]
        for sortie in plan.route
        for upload in sortie.uploads
    ]
    begins = [points[0] for points in stretches]
    ball = Vector3(x=2 * width_m, y=2 * width_m, z=2 * width_m)
    yield marker("uploads", 1, Marker.SPHERE_LIST, points=begins, scale=ball)
    if ends := [end for points in stretches for end in chain(*pairwise(points))]:
        yield marker("uploads", 2, Marker.LINE_LIST, points=ends, scale=Vector3(x=width_m))


def pose_message(fix: Fix, attitude_rad: tuple[float, float, float], home: GeoPoint) -> PoseStamped:
    """`attitude_rad` is MAVLink's roll, pitch and yaw (NED, FRD); the pose is ENU, FLU."""
    roll, pitch, yaw = attitude_rad
    w, x, y, z = map(float, euler2quat(roll, -pitch, math.pi / 2 - yaw, axes="sxyz"))
    pose = _pose(*to_local(home, fix.position), fix.height_m)
    pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
    return PoseStamped(pose=pose)


def _pose(east_m: float, north_m: float, up_m: float) -> Pose:
    return Pose(position=_point(east_m, north_m, up_m))


def _point(east_m: float, north_m: float, up_m: float) -> Point:
    return Point(x=float(east_m), y=float(north_m), z=float(up_m))
