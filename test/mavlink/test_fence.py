"""Reading the fence over poor links, and from vehicles that hold or answer something odd."""

import math

import pytest

from aoi_planner.autopilots import FenceItem, Vehicle, stored_zones
from aoi_planner.bridge.events import VehicleFound
from aoi_planner.errors import Code, FlightError, InputError
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Task, mavlink, read_fence
from support.rig import AUTOPILOTS, Rig
from support.stored_fence import FENCE

ZONES = [("out", [(20, 20), (40, 20), (40, 40), (20, 40)]), ("in", (0, 0), 250)]
BOTH = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def fenced(autopilot, zones=ZONES, parameters=None, **options):
    enabled = {"FENCE_ENABLE": 1} if autopilot == "ardupilot" else {}
    rig = Rig(autopilot, parameters=enabled | (parameters or {}), **options)
    rig.store_fence(zones)
    return rig


def found(rig):
    rig.run_until(lambda: rig.of_type(VehicleFound))
    return rig.of_type(VehicleFound)[-1].vehicle.fence


def read_again(rig):
    """As at the start, on the bridge's own channel."""
    connection, task = rig.bridge.connection, Task()
    receive = connection.receive

    def receive_too(message, now_s):
        if is_ours := receive(message, now_s):
            task.step(message)
        return is_ours

    connection.receive = receive_too
    task.begin(read_fence(connection.channel, connection.telemetry))
    rig.run_until(lambda: task.step(None) or not task.busy)
    return connection.telemetry.vehicle.fence


def rewrite(rig, change):
    """Pass each message about the fence through `change` on its way from the vehicle."""
    as_sent = rig.from_vehicle
    rig.from_vehicle = lambda message: (
        change(message, as_sent)
        if getattr(message, "mission_type", 0) == FENCE
        else as_sent(message)
    )


def speak_mavlink1(rig):
    def change(message, _):
        if rig.autopilot == "ardupilot":
            message = mavlink.MAVLink_mission_ack_message(1, 191, mavlink.MAV_MISSION_UNSUPPORTED)
        message.mission_type = 0
        codec = mavlink.MAVLink(None, 1, 1)
        return codec.parse_buffer(message.pack(codec, force_mavlink1=True))[0]

    rewrite(rig, change)


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_a_poor_link_gives_the_same_fence_and_nothing_is_written(autopilot, seed):
    rig = fenced(autopilot, seed=seed, faults={"loss": 0.3, "duplicates": 0.2, "late": 0.2})
    assert found(rig) == read_again(rig) == found(fenced(autopilot))
    assert len(found(rig).zones) == 2
    writes = {"MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_CLEAR_ALL", "PARAM_SET"}
    assert not writes & {message.get_type() for message in rig.sent}


@BOTH
def test_a_changed_fence_is_announced_and_an_unchanged_one_is_not(autopilot):
    rig = fenced(autopilot)
    found(rig)
    read_again(rig)
    rig.run(1)
    assert len(rig.of_type(VehicleFound)) == 1
    rig.store_fence(ZONES[:1])
    read_again(rig)
    rig.run(1)
    assert len(found(rig).zones) == 1


@pytest.mark.parametrize(
    "parameters", [{"FENCE_ACTION": 0}, {"FENCE_ENABLE": 0, "FENCE_AUTOENABLE": 3}]
)
def test_a_fence_that_copter_does_not_report_as_enabled_still_counts(parameters):
    assert len(found(fenced("ardupilot", parameters=parameters)).zones) == 2


def test_parameters_that_a_release_lacks_are_missed_in_silence_and_only_once():
    rig = fenced("ardupilot")
    lacking = ("FENCE_OPTIONS", "FENCE_AUTOENABLE", "OA_TYPE")
    rig.downlink.drops = lambda message: getattr(message, "param_id", "") in lacking
    fence, began_s = found(rig), rig.now_s
    assert read_again(rig) == fence
    assert rig.now_s - began_s < 1.5
    assert not rig.notices


@BOTH
def test_a_vehicle_without_a_fence_list_has_no_zones(autopilot):
    rig = fenced(autopilot, parameters={"GF_MAX_VER_DIST": 50} if autopilot == "px4" else {})
    refusal = mavlink.MAVLink_mission_ack_message(1, 191, mavlink.MAV_MISSION_UNSUPPORTED, FENCE)
    rewrite(rig, lambda _, as_sent: as_sent(refusal))
    assert (found(rig).zones, read_again(rig).notes) == ((), ())


@BOTH
def test_over_mavlink1_a_note_says_that_the_zones_are_unknown(autopilot):
    rig = fenced(autopilot, ZONES[1:])
    speak_mavlink1(rig)
    assert found(rig).zones == ()
    assert "cannot be read over MAVLink 1" in read_again(rig).notes[0]


def test_over_mavlink1_zones_that_are_known_to_exist_are_an_error():
    rig = fenced("ardupilot")
    speak_mavlink1(rig)
    found(rig)
    with pytest.raises(FlightError, match=r"FENCE_TOTAL shows .* SERIALn_PROTOCOL"):
        read_again(rig)


@BOTH
def test_an_unanswered_fence_bars_no_connection_but_is_an_error_later(autopilot):
    rig = fenced(autopilot)
    rig.downlink.drops = lambda message: getattr(message, "mission_type", 0) == FENCE
    assert "fence could not be read" in found(rig).notes[0]
    with pytest.raises(FlightError, match="does not answer") as error:
        read_again(rig)
    assert error.value.code is Code.NO_ANSWER


@pytest.mark.parametrize("enabled", [1, 0])
def test_a_senseless_zone_is_an_error_if_it_is_in_force(enabled):
    def change(message, as_sent):
        message.param1 = 5
        return as_sent(message)

    rig = fenced("ardupilot", parameters={"FENCE_ENABLE": enabled})
    rewrite(rig, change)
    if not enabled:
        assert found(rig) is read_again(rig) is None
        return
    assert "keep-out zone 1 has 4 of its 5 corners" in found(rig).notes[0]
    with pytest.raises(FlightError, match="store the fence again"):
        read_again(rig)


def test_px4_is_warned_of_a_polygon_after_a_circle():
    assert "store the polygons first" in found(fenced("px4", ZONES[::-1])).notes[0]


def corners(size, *places):
    return [FenceItem(5002, size, GeoPoint(*place)) for place in places]


@pytest.mark.parametrize(
    ("items", "fault"),
    [
        (corners(2, (1, 1), (1, 2)), "fewer than three corners"),
        (corners(3, (1, 1), (1, 2), (1, 1)), "fewer than three corners"),
        (corners(0, (1, 1)), "fewer than three corners"),
        (corners(math.nan, (1, 1)), "of its nan corners"),
        (corners(3, (1, 1), (1, 2), (99, 1)), "no latitude and longitude"),
        ([FenceItem(5004, -1, GeoPoint(1, 1))], "a radius of -1 m"),
        ([FenceItem(16, 0, GeoPoint(1, 1))], "the unknown command 16"),
    ],
)
def test_items_that_make_no_sense_are_named(items, fault):
    assert fault in stored_zones(items).fault


def test_a_return_point_and_a_repeated_first_corner_are_left_out():
    triangle = corners(4, (1, 1), (1, 2), (2, 2), (1, 1))
    zones, fault = stored_zones([FenceItem(5000, 0, GeoPoint(1, 1)), *triangle, *triangle])
    assert ([len(zone.rings[0]) for zone in zones], fault) == ([3, 3], "")


def test_a_vehicles_fence_must_be_one():
    with pytest.raises(InputError, match="give a Fence, or None"):
        Vehicle(fence="farm.kml")
