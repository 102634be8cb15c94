"""Plans with radio ranges, checked by code that shares nothing with the planner."""

import itertools
import json
import math

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aoi_planner import Field, InputError, LocalPoint, Sensor, Vehicle, load_settings, plan_field
from aoi_planner.field import DEMO_HOME
from aoi_planner.planning import plan_from_document, plan_json, timed
from aoi_planner.planning.pacing import Job, SlowDown, slow_downs

PLACES = [(300, 40), (260, 220), (120, 260), (-60, 330), (90, 120), (100, 130), (-200, 150)]


def plan_for(sensors, preset="wifi", autopilot="px4", home=None, **values):
    """Sensors are (east, north), or that with a range and an elevation."""
    changes = {key.replace("__", "."): value for key, value in values.items()}
    chosen = load_settings(preset, overrides={"planner.time_limit_s": 0.2, **changes})
    field = Field(
        tuple(
            Sensor(f"s{number}", LocalPoint(*row[:2], *row[3:]), range_m=(*row, None)[2])
            for number, row in enumerate(sensors)
        )
    )
    return plan_field(field, chosen, home=home, vehicle=Vehicle(autopilot))


def place_at(route, time_s):
    """On a sortie's waypoints from the JSON, flown at constant speed from time 0."""
    for start, end in itertools.pairwise(route):
        here, there = ([p[k] for k in ("east_m", "north_m", "altitude_m")] for p in (start, end))
        leg_s = math.dist(here, there) / end["speed_mps"]
        time_s -= start["hold_s"]
        if time_s < leg_s:
            share = max(time_s, 0) / leg_s if leg_s else 0
            return [a + share * (b - a) for a, b in zip(here, there, strict=True)]
        time_s -= leg_s
    return there


def duration_s(route):
    places = [[p[k] for k in ("east_m", "north_m", "altitude_m")] for p in route]
    legs = zip(itertools.pairwise(places), route[1:], strict=True)
    return sum(math.dist(*leg) / end["speed_mps"] + end["hold_s"] for leg, end in legs)


def paper_rate_bps(distance_m):
    return 5e6 * math.log2(1 + 0.1 * 1e-6 / (1e-14 * distance_m**2))


metres = st.integers(-400, 400)


@settings(max_examples=25, phases=[Phase.generate])
@given(
    sensors=st.lists(
        st.tuples(metres, metres, st.sampled_from([None, 56, 80, 150, 600])), min_size=1, max_size=9
    ),
    data_bytes=st.sampled_from([0, 1e6, 4e7]),
    setup_s=st.sampled_from([0, 3]),
    while_moving=st.booleans(),
    objective=st.sampled_from(["max", "average"]),
    endurance_s=st.sampled_from([None, 90]),
)
def test_every_upload_is_in_range_alone_and_as_old_as_stated(
    sensors, data_bytes, setup_s, while_moving, objective, endurance_s
):
    values = {
        "radio__data_bytes": data_bytes,
        "radio__setup_s": setup_s,
        "radio__range_margin_m": 5,
        "radio__while_moving": while_moving,
        "planner__objective": objective,
        "flight__endurance_s": endurance_s,
    }
    sensors = [*sensors, (150, 150, 100)]
    plan = plan_for(sensors, "paper", **values)
    document = json.loads(plan_json(plan))
    assert not plan.warnings or endurance_s
    assert sorted(stop["id"] for stop in document["stops"]) == [
        f"s{n}" for n in range(len(sensors))
    ]
    for number, time_s in enumerate(document["sortie_times_s"], start=1):
        route = [point for point in document["route"] if point["sortie"] == number]
        assert duration_s(route) == pytest.approx(time_s, abs=1e-4)
        assert time_s <= (endurance_s or math.inf)
        free_s = 0.0
        for stop in (each for each in document["stops"] if each["sortie"] == number):
            east_m, north_m, range_m = sensors[int(stop["id"][1:])]
            assert (stop["east_m"], stop["north_m"]) == (east_m, north_m)
            begin_s = time_s - stop["age_s"]
            assert begin_s >= free_s - 1e-4
            free_s = begin_s + stop["dwell_s"]
            places = [place_at(route, begin_s + stop["dwell_s"] * k / 200) for k in range(201)]
            farthest_m = max(math.dist(place, (east_m, north_m, 0)) for place in places)
            assert farthest_m <= (range_m - 5 if range_m else 50) + 0.01
            if not while_moving:
                assert math.dist(places[0], places[-1]) < 0.01
            sending_s = stop["dwell_s"] - setup_s
            times_s = [begin_s + setup_s + sending_s * (k + 0.5) / 200 for k in range(200)]
            distances_m = [math.dist(place_at(route, t), (east_m, north_m, 0)) for t in times_s]
            sent_bits = sum(map(paper_rate_bps, distances_m)) * sending_s / 200
            assert sent_bits == pytest.approx(8 * data_bytes, rel=1e-3, abs=10)
        assert free_s <= time_s + 1e-4
    hovering = plan_for([row[:2] for row in sensors], "paper", **values)
    assert (len(plan.sorties), plan.value_s) <= (len(hovering.sorties), hovering.value_s + 1e-3)
    assert plan.lower_bound_s <= plan.value_s


def test_one_sensor_uploads_at_the_near_edge_of_its_range_which_is_proven():
    plan = plan_for([(520, 0, 130)], "paper", radio__data_bytes=0)
    assert plan.max_age_s == pytest.approx((520 - 120) / 20, abs=1e-3)
    assert plan.certificate == "proven optimal"
    assert plan.hovering.max_age_s == pytest.approx(520 / 20)


def test_uploads_that_queue_are_dated_one_after_another():
    plan = plan_for(
        [(10, 0, 200), (0, 10, 200), (-10, 0, 200)], "paper", radio__data_bytes=0, radio__setup_s=4
    )
    assert [stop.age_s for stop in plan.stops] == pytest.approx([12, 8, 4], abs=1e-3)


def test_a_range_that_does_not_reach_the_flight_is_refused_by_name():
    with pytest.raises(InputError, match=r"range of sensor s1 \(34 m, under a flight 30 m above"):
        plan_for([(100, 0, 100), (200, 0, 34)])


def test_known_ground_counts_in_the_range():
    with pytest.raises(InputError, match="under a flight 70 m above"):
        plan_for([(300, 0, 70, 460)], flight__home_elevation_m=500)


def test_dp_refuses_ranges():
    with pytest.raises(InputError, match="cannot plan with radio ranges"):
        plan_for(PLACES, radio__range_m=100, planner__solver="dp")


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize(
    "values",
    [
        {},
        {"radio__while_moving": False},
        {"hover__until_upload": True},
        {"flight__wind_speed_mps": 5, "flight__wind_from_deg": 70},
        {"radio__setup_s": 25},
        {"flight__endurance_s": 200},
    ],
    ids=str,
)
def test_a_plan_beats_hovering_and_is_the_same_once_stored_and_timed_again(autopilot, values):
    plan = plan_for(PLACES, autopilot=autopilot, home=DEMO_HOME, radio__range_m=100, **values)
    assert (len(plan.sorties), plan.value_s) < (plan.hovering.sorties, plan.hovering.average_age_s)
    assert 0 < plan.lower_bound_s < plan.value_s
    assert not plan.optimal
    stored = plan_from_document(json.loads(plan_json(plan)))
    assert stored == plan
    assert timed(stored, stored.route) == plan


def test_a_sensor_that_no_hover_could_reach_on_one_battery_is_reached_by_its_range():
    plan = plan_for([(900, 0, 600)], flight__endurance_s=180)
    assert plan.flight_time_s <= 180
    assert plan.hovering is None


def test_the_route_keeps_its_height_over_the_ground_between_its_turns():
    hill = [(200, 0, 100, 540), (400, 0, 100, 500), (600, 0, 100, 500)]
    plan = plan_for(hill, flight__follow_ground=True, flight__home_elevation_m=500)
    assert plan.route[0].uses_ranges
    for start, end in itertools.pairwise(plan.route[0].waypoints):
        if min(start.east_m, end.east_m) < 200 <= max(start.east_m, end.east_m):
            share = (200 - start.east_m) / (end.east_m - start.east_m)
            assert start.altitude_m + share * (end.altitude_m - start.altitude_m) > 40 + 25


def test_time_is_lost_only_where_uploads_queue():
    jobs = [Job(0, 10, 4), Job(20, 24, 4), Job(21, 26, 4), Job(22, 40, 4)]
    assert slow_downs(jobs) == [SlowDown(20, 26, 2)]
    assert slow_downs(jobs[:2]) == []
