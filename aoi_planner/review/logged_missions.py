"""The mission whose transfer a log holds, and the route that it describes."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from aoi_planner.field import to_local
from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.planning import Plan, Waypoint

_ABOVE_HOME = (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)
_ENDINGS = (mavlink.MAV_CMD_NAV_LAND, mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)
_ANCHOR = (mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_DELAY, mavlink.MAV_CMD_DO_CHANGE_SPEED)
_AT_HOME_M = 10.0


class MissionListener:
    """Give it a log's messages. `items` is the latest mission that was seen whole, or empty."""

    def __init__(self) -> None:
        self.items: tuple[Item, ...] = ()
        self._count = 0
        self._seen: dict[int, Item] = {}

    def update(self, message: Message) -> None:
        kind = message.get_type()
        if getattr(message, "mission_type", 0) != mavlink.MAV_MISSION_TYPE_MISSION:
            return
        if kind == "MISSION_COUNT":
            if message.count != len(self.items):
                self.items = ()
            self._count, self._seen = message.count, {}
        elif kind in ("MISSION_ITEM", "MISSION_ITEM_INT") and message.seq < self._count:
            item = Item.from_message(message)
            if kind == "MISSION_ITEM":  # In degrees, or NaN where there is no position.
                x, y = (round(1e7 * each) if abs(each) <= 180 else 0 for each in (item.x, item.y))
                item = replace(item, x=x, y=y)
            self._seen[message.seq] = item
            if len(self._seen) == self._count:
                self.items = tuple(self._seen[seq] for seq in range(self._count))


def mission_route(items: Sequence[Item], layout: Plan) -> tuple[Waypoint, ...]:
    """Return the waypoints from above home to above home; none if the items are of another kind."""
    assert layout.home is not None
    forms, speed_mps = layout.vehicle.profile.items, layout.speed_mps
    points: list[Waypoint] = []
    flown = _without_anchor(list(_in_turn(items, first_seq=int(forms.first_is_home))))
    for item in _without_lead_ins(flown, layout.vehicle.release.slope_radius_m):
        is_placed = item.frame in _ABOVE_HOME and abs(item.x) <= 9e8 and abs(item.z) < 1e5
        if item.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            speed_mps = item.params[1] if item.params[0] < 2 and item.params[1] > 0 else speed_mps
        elif item.command == mavlink.MAV_CMD_NAV_TAKEOFF and is_placed and not points:
            points.append(Waypoint(layout.home, 0.0, 0.0, item.z, speed_mps))
        elif item.command == mavlink.MAV_CMD_NAV_WAYPOINT and is_placed and points:
            east_m, north_m = to_local(layout.home, item.position)
            hold_s = _rest_s(item.params[0], layout)
            points.append(Waypoint(item.position, east_m, north_m, item.z, speed_mps, hold_s))
        elif item.command == mavlink.MAV_CMD_NAV_DELAY and points:
            points[-1] = replace(points[-1], hold_s=_rest_s(item.params[0], layout))
        elif item.command <= mavlink.MAV_CMD_NAV_LAST or item.command == mavlink.MAV_CMD_DO_JUMP:
            return ()  # Splines, loiters, loops, heights above terrain.
    if len(points) < 2:
        return ()
    last = points[-1]
    if last.is_hover or max(abs(last.east_m), abs(last.north_m)) > _AT_HOME_M:
        points.append(replace(points[0], speed_mps=speed_mps))
    return tuple(points)


def _without_anchor(items: list[Item]) -> list[Item]:
    """Leave out the stop at the top of the climb, by which old Copters keep their speed."""
    commands = tuple(item.command for item in items[1:4])
    if commands == _ANCHOR and items[1].place == items[0].place:
        return [items[0], *items[3:]]
    return items


def _without_lead_ins(items: list[Item], slope_radius_m: float) -> Iterator[Item]:
    """Leave out the twins of waypoints, by which old PX4s keep to a sloping leg."""
    for item, after in itertools.zip_longest(items, items[1:]):
        is_twin = after and (after.command, after.place) == (item.command, item.place)
        is_wider = is_twin and after.params[1] < item.params[1] == slope_radius_m
        if not (is_wider and item.command == mavlink.MAV_CMD_NAV_WAYPOINT and not item.params[0]):
            yield item


def _in_turn(items: Sequence[Item], first_seq: int) -> Iterator[Item]:
    """Yield the items up to the landing, less those jumped over, as waits for late uploads are."""
    seq = first_seq
    while seq < len(items) and items[seq].command not in _ENDINGS:
        item, seq = items[seq], seq + 1
        if item.command == mavlink.MAV_CMD_DO_JUMP and seq <= item.params[0] < len(items):
            seq = int(item.params[0]) if item.params[1] else seq
        else:
            yield item


def _rest_s(hold_s: float, layout: Plan) -> float:
    """Return the time at rest that a commanded hold was expected to give."""
    if not layout.vehicle.release.landing_hold_s < hold_s < 1e5:
        return 0.0
    # However short, it is still a stop.
    rest_s = max(hold_s - layout.vehicle.profile.items.settle_s, 1e-3)
    hover = layout.settings.hover
    if not hover.until_upload:
        return rest_s
    # The mission has the longest wait for each upload there, which its report cuts short.
    usual_s = sum(stop.dwell_s for stop in layout.stops) / len(layout.stops)
    return min(rest_s, max(round(rest_s / hover.longest_s), 1) * usual_s)
