import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from aoi_planner import Field, InputError, LocalPoint, Sensor, Settings, Vehicle, plan_field
from aoi_planner.airspace import Fence, Limit
from aoi_planner.field import DEMO_HOME
from aoi_planner.planning import (
    hovering_in_turn,
    plan_from_document,
    plan_json,
    timed,
    with_surroundings,
)
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.ways import Ways
from support.airspace import box, drawn_m, room_m, track_m, write_fence
from support.rig import AUTOPILOTS

WALL = [("out", box(40, -150, 60, 150))]
QUICK = {"planner.solver": "greedy"}


@pytest.fixture
def planned(tmp_path):
    def plan(zones, places, vehicle=None, home=DEMO_HOME, **values):
        changes = {key.replace("__", "."): value for key, value in values.items()}
        if zones:
            changes["flight.fence_file"] = write_fence(tmp_path / "fence.geojson", zones)
        field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()))
        return plan_field(field, Settings().updated(changes), home=home, vehicle=vehicle)

    return plan


def length_m(sortie):
    return shapely.LineString(drawn_m(sortie)[:, :2]).length


def test_the_way_round_is_hardly_longer_than_the_margin_asks(planned):
    plan = planned(WALL, {"a": (100, 0)}, flight__motion="constant", flight__delivery="overhead")
    # Two tangents, two arcs of 10 m round the wall's corners, and its end.
    tangent_m = math.sqrt(40**2 + 150**2 - 10**2)
    arc_m = 10 * (math.atan2(150, 40) + math.atan2(10, tangent_m))
    least_m = 2 * (tangent_m + arc_m) + 20
    assert least_m <= length_m(plan.route[0]) / 2 <= 1.03 * least_m
    assert len(plan.route[0].waypoints) == 3 + 2 * 2
    assert plan.max_age_s == pytest.approx(length_m(plan.route[0]) / 2 / 8, abs=0.2)


def test_a_fence_that_is_in_nobodys_way_changes_nothing(planned):
    places = {"a": (-100, 0), "b": (-50, 80), "c": (0, -60)}
    fenced, free = planned(WALL, places), planned([], places)
    assert (fenced.stops, fenced.route, fenced.optimal) == (free.stops, free.route, True)


@pytest.mark.parametrize("objective", ["average", "max"])
def test_the_order_counts_the_detours_and_its_proof_holds(planned, autopilot, objective):
    places = {"a": (20, 60), "b": (80, 60), "c": (20, -20), "d": (80, -20)}
    values = {"planner__objective": objective, "flight__wind_speed_mps": 3}
    plan = planned(WALL, places, Vehicle(autopilot), **values)
    free = [stop.id for stop in planned([], places, Vehicle(autopilot), **values).stops]
    ways = Ways(plan, Reach(plan).airspace, Reach(plan).model)
    values_s = {
        tuple(stop.id for stop in order): hovering_in_turn(plan, [order], ways).value_s
        for order in itertools.permutations(plan.stops)
    }
    assert plan.optimal
    assert plan.lower_bound_s == pytest.approx(plan.value_s) == min(values_s.values())
    assert plan.value_s < values_s[tuple(free)] - 10
    assert (
        planned(WALL, places, Vehicle(autopilot), **values, **QUICK).lower_bound_s <= plan.value_s
    )


def test_holes_concave_zones_and_overlaps_are_flown_round(planned):
    u_shape = [
        (-80, -80),
        (300, -80),
        (300, 300),
        (200, 300),
        (200, 40),
        (80, 40),
        (80, 300),
        (-80, 300),
    ]
    zones = [
        ("in", u_shape, box(-30, 100, 30, 140)),
        ("out", (130, 10), 25),
        ("out", box(120, -10, 170, 60)),
    ]
    plan = planned(zones, {"left": (0, 250), "right": (250, 250)})
    assert room_m(zones, track_m(plan, plan.route[0])) >= 10


def test_a_gap_that_is_only_just_wide_enough_is_used(planned):
    zones = [("in", box(-50, -100, 300, 100)), ("out", box(100, -73, 120, 200))]
    plan = planned(zones, {"a": (200, 50)})
    assert room_m(zones, track_m(plan, plan.route[0])) >= 10


def test_keep_in_zones_combine_as_the_autopilot_combines_them(planned):
    zones, places = (
        [("in", box(-50, -50, 100, 50)), ("in", box(-40, -40, 40, 300))],
        {"a": (0, 250)},
    )
    with pytest.raises(InputError, match="sensor a is outside keep-in zone 'z1'"):
        planned(zones, places, Vehicle("ardupilot"))
    uniting = Vehicle("ardupilot", fence=Fence("the vehicle's fence", is_union=True))
    assert len(planned(zones, places, uniting).route[0].waypoints) == 3


def limited(**limits):
    values = {key: Limit(metres, key.upper()) for key, metres in limits.items()}
    return Vehicle("ardupilot", fence=Fence("the vehicle's fence", **values))


@pytest.mark.parametrize(
    ("zones", "vehicle", "values", "words"),
    [
        (
            [("out", (100, 0), 20)],
            None,
            {},
            "sensor a is inside keep-out zone 'z1' of .*fence.geojson",
        ),
        (
            [("out", (100, 25), 20)],
            None,
            {},
            r"sensor a is nearer to .* flight.fence_margin_m \(10 m\)",
        ),
        ([("out", (0, 0), 20)], None, {}, "home is inside keep-out zone 'z1'"),
        ([("in", (100, 0), 50)], None, {}, "home is outside keep-in zone 'z1'"),
        (
            [("out", box(50, -50, 150, 50), box(70, -30, 130, 30))],
            None,
            {},
            "a is cut off from home by",
        ),
        ([("out", (100, 0), 45)], None, {"radio__range_m": 60}, "no allowed place in radio range"),
        ([], limited(max_range=70), {}, r"sensor a is outside the vehicle's MAX_RANGE \(70 m\)"),
        (
            [],
            limited(max_height=12),
            {},
            r"sensors a and b .* too high for the vehicle's MAX_HEIGHT",
        ),
        ([], limited(min_height=40), {}, "too low for the vehicle's MIN_HEIGHT"),
    ],
)
def test_what_cannot_be_reached_is_refused_by_name(planned, zones, vehicle, values, words):
    with pytest.raises(InputError, match=words):
        planned(zones, {"a": (100, 0), "b": (0, 45)}, vehicle, **values)


def test_a_field_in_metres_needs_a_home_for_its_fence(planned):
    with pytest.raises(InputError, match=r"flight\.fence_file needs --home"):
        planned(WALL, {"a": (100, 0)}, home=None)


@pytest.mark.parametrize("while_moving", [True, False])
def test_a_sensor_inside_a_zone_is_collected_from_outside(planned, autopilot, while_moving):
    zones = [("out", (200, 0), 40)]
    values = {"radio__range_m": 90, "radio__setup_s": 4, "radio__while_moving": while_moving}
    plan = planned(zones, {"in": (200, 0), "beyond": (400, 0)}, Vehicle(autopilot), **values)
    assert room_m(zones, track_m(plan, plan.route[0])) >= 10
    assert (plan.hovering, plan.stops[-1].east_m) == (None, 200)
    assert not any("instead" in warning for warning in plan.warnings)
    stored = with_surroundings(plan_from_document(json.loads(plan_json(plan))))
    assert timed(stored, stored.route) == plan


def test_a_detour_counts_against_the_battery(planned):
    places = {"a": (100, 0), "b": (-100, 0), "c": (100, 60)}
    assert len(planned([], places, flight__endurance_s=215).sorties) == 1
    plan = planned(WALL, places, flight__endurance_s=215)
    assert len(plan.sorties) == 2
    assert max(plan.sortie_times_s) <= 0.98 * 215
    with pytest.raises(InputError, match=r"no sortie can reach sensors? a"):
        planned(WALL, places, flight__endurance_s=130)


def test_the_stretch_from_which_a_return_would_cross_a_fence_is_named(planned, autopilot):
    (warning,) = planned(WALL, {"a": (100, 0)}, Vehicle(autopilot)).warnings
    assert "(by a)" in warning
    assert {"px4": "RTL_TYPE", "ardupilot": "OA_TYPE"}[autopilot] in warning
    first_m, last_m = (int(word) for word in warning.split() if word.isdecimal() and len(word) > 1)
    # From the middle of the wall's end, on the way out, to the same place on the way back.
    assert (first_m, last_m) == pytest.approx((190, 580), abs=15)
    assert planned(WALL, {"a": (-100, 0)}, Vehicle(autopilot)).warnings == ()


def test_a_return_that_would_climb_past_the_height_limit_is_named(planned):
    vehicle = replace(limited(max_height=35), autopilot="px4", parameters={"RTL_RETURN_ALT": 60})
    (warning,) = planned([], {"a": (100, 0)}, vehicle).warnings
    assert "past MAX_HEIGHT (35 m); lower RTL_RETURN_ALT to 30" in warning


def random_case(seed):
    chance = random.Random(seed)

    def star(east_m, north_m, least_m, most_m):
        count = chance.randrange(4, 11)
        angles = [(n + chance.uniform(0, 0.8)) * math.tau / count for n in range(count)]
        radii_m = [chance.uniform(least_m, most_m) for _ in angles]
        return [
            (east_m + r * math.cos(a), north_m + r * math.sin(a))
            for a, r in zip(angles, radii_m, strict=True)
        ]

    margin_m, has_ranges = chance.choice([0, 5, 10, 20]), seed % 2
    zones = [("in", star(0, 0, 220, 520))] * chance.randrange(2)
    while len(zones) < 7:
        at = chance.uniform(-300, 300), chance.uniform(-300, 300)
        zone = (
            ("out", at, chance.uniform(3, 50))
            if chance.random() < 0.3
            else ("out", star(*at, 8, 110))
        )
        zones += [zone] * (room_m([zone], [(0, 0), (0, 0.1)]) > margin_m + 4)
    places = {}
    while len(places) < 7:
        at = chance.uniform(-330, 330), chance.uniform(-330, 330)
        is_near = has_ranges and any(
            room_m(zones, [(at[0] + step_m, at[1]), (at[0] + step_m, at[1] + 0.1)]) > margin_m + 8
            for step_m in (-40, 40)
        )
        if is_near or room_m(zones, [at, (at[0], at[1] + 0.1)]) > margin_m + 3.5:
            places[f"s{len(places)}"] = at
    values = {
        "flight__fence_margin_m": margin_m,
        "flight__speed_mps": chance.choice([5, 8, 8, 11]),
        "flight__wind_speed_mps": chance.choice([0, 0, 4]),
        "radio__setup_s": chance.choice([0, 3]),
        "radio__range_m": 90 if has_ranges else None,
        "radio__while_moving": chance.random() < 0.75,
        "hover__until_upload": chance.random() < 0.3,
        "hover__longest_s": 8,
        "flight__endurance_s": 450 if seed // 2 % 2 else None,
        "planner__solver": chance.choice(["auto", "greedy"]),
    }
    return zones, places, Vehicle(chance.choice(AUTOPILOTS)), values


@pytest.mark.parametrize("seed", range(20))
def test_no_leg_and_no_track_is_inside_a_margin(planned, seed):
    zones, places, vehicle, values = random_case(seed)
    plan = planned(zones, places, vehicle, **values)
    assert {stop.id for stop in plan.stops} == set(places)
    assert plan.lower_bound_s <= plan.value_s
    assert max(plan.sortie_times_s) <= (values["flight__endurance_s"] or math.inf)
    for sortie in plan.route:
        for line_m in (drawn_m(sortie), track_m(plan, sortie)):
            assert room_m(zones, line_m) >= values["flight__fence_margin_m"]
        for upload in sortie.uploads:
            away_m = np.subtract(sortie.stretch_m(upload), upload.stop.antenna_m)
            assert np.linalg.norm(away_m, axis=1).max() <= (upload.stop.range_m or 30) + 3


def test_too_many_corners_are_refused(planned, monkeypatch):
    monkeypatch.setattr("aoi_planner.airspace.corners.MOST_CORNERS", 3)
    with pytest.raises(InputError, match="corners to fly round"):
        planned([*WALL, ("out", box(-90, -20, -50, 20))], {"a": (100, 0)})
