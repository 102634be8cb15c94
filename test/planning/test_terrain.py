import itertools
import json
import random

import numpy as np
import pytest

from aoi_planner import Field, InputError, LocalPoint, Sensor, Settings, Vehicle, plan_field
from aoi_planner.airspace import Fence, Limit
from aoi_planner.field import DEMO_HOME
from aoi_planner.planning import height_profile, hovering_in_turn, plan_from_document, plan_json
from support.airspace import box, drawn_m, heights_m, room_m, track_m, write_fence
from support.rig import AUTOPILOTS
from support.terrain import write_model


def hill(east_m, north_m, height_m, width_m):
    return lambda e, n: height_m * np.exp(-((e - east_m) ** 2 + (n - north_m) ** 2) / width_m**2)


def ridge(e, n):
    return 80 * np.exp(-(((e - 150) / 40) ** 2))


@pytest.fixture
def planned(tmp_path):
    def plan(ground, places, vehicle=None, model=None, **values):
        path = write_model(tmp_path / "dem.tif", ground, **(model or {}))
        changes = {key.replace("__", "."): value for key, value in values.items()}
        settings = Settings().updated({"flight.terrain_file": path, **changes})
        field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()))
        return plan_field(field, settings, home=DEMO_HOME, vehicle=vehicle)

    return plan


def heights(plan, method="bilinear"):
    lines_m = [line for sortie in plan.route for line in (drawn_m(sortie), track_m(plan, sortie))]
    path = plan.settings.flight.terrain_file
    return np.concatenate([heights_m(path, line_m, method=method) for line_m in lines_m])


def test_a_ridge_is_crossed_with_few_waypoints_and_its_climb_is_in_the_times(planned, autopilot):
    plan = planned(ridge, {"a": (300, 0)}, Vehicle(autopilot))
    level = planned(lambda e, n: 0 * e, {"a": (300, 0)}, Vehicle(autopilot))
    assert (len(level.route[0].waypoints), len(plan.route[0].waypoints)) in ((3, 5), (3, 7))
    assert plan.max_age_s > level.max_age_s + 25
    assert plan_from_document(json.loads(plan_json(plan))) == plan


def test_the_whole_route_keeps_between_the_limits(planned, autopilot):
    def gorge(e, n):
        return ridge(e, n) - 150 * np.exp(-(((e + 150) / 50) ** 2))

    plan = planned(gorge, {"a": (300, 0), "b": (-300, 0)}, Vehicle(autopilot))
    assert 15 <= heights(plan).min() < 30 < 90 < heights(plan).max() <= 120
    profile = height_profile(plan, plan.route[0])
    drawn = heights_m(plan.settings.flight.terrain_file, drawn_m(plan.route[0]))
    assert profile.least_clearance_m == pytest.approx(drawn.min(), abs=0.3)
    assert any("no trees or wires" in warning for warning in plan.warnings)


def test_the_datum_drops_out_and_feet_are_honoured(planned):
    routes = [
        drawn_m(planned(ground, {"a": (140, 0)}, model=model).route[0])
        for ground, model in (
            (ridge, {"base_m": 20}),
            (ridge, {"base_m": 3000}),
            (lambda e, n: ridge(e, n) / 0.3048, {"unit": "ft"}),
        )
    ]
    assert routes[0][:, 2].max() > 100
    assert routes[1] == pytest.approx(routes[0], abs=0.05)
    assert routes[2] == pytest.approx(routes[0], abs=0.05)


def test_undeclared_feet_are_seen_in_the_fields_elevations(planned):
    places = {f"s{e}": (e, 0, 500 + ridge(e, 0)) for e in (50, 120, 150)}
    with pytest.raises(InputError, match="seems to be in feet"):
        model = {"unit": None, "base_m": 500 / 0.3048}
        planned(lambda e, n: ridge(e, n) / 0.3048, places, model=model)


def test_the_order_counts_the_climbs_and_its_proof_holds(planned):
    places = {"a": (80, 0), "b": (220, 0), "c": (80, 170), "d": (220, 170)}
    plan = planned(ridge, places)
    orders = itertools.permutations(plan.stops)
    assert plan.optimal
    assert plan.value_s == pytest.approx(min(hovering_in_turn(plan, [o]).value_s for o in orders))
    assert {stop.id for stop in plan.stops[:2]} == {"b", "d"}


def void(e, n):
    return np.where((abs(e - 150) < 40) & (abs(n) < 100), np.nan, 0 * e)


def test_no_leg_crosses_unknown_ground(planned):
    plan = planned(void, {"a": (300, 0)})
    assert np.isfinite(heights(plan, "nearest")).all()
    assert any("ground that the terrain model lacks" in warning for warning in plan.warnings)


@pytest.mark.parametrize("place", [(150, 0), (900, 0)], ids=["no data", "off the model"])
def test_a_sensor_on_unknown_ground_is_refused_by_name(planned, place):
    with pytest.raises(InputError, match=r"dem\.tif has no height for sensor b"):
        planned(void, {"a": (300, 0), "b": place})


def test_ground_too_high_for_the_vehicles_ceiling_is_flown_round_or_refused(planned):
    vehicle = Vehicle("ardupilot", fence=Fence("its fence", max_height=Limit(60, "FENCE_ALT_MAX")))
    plan = planned(hill(150, 0, 100, 60), {"a": (300, 0)}, vehicle)
    assert track_m(plan, plan.route[0])[:, 2].max() < 60
    assert heights(plan).min() >= 15
    with pytest.raises(InputError, match=r"sensor top is .*FENCE_ALT_MAX \(60 m\)"):
        planned(hill(150, 0, 100, 60), {"a": (300, 0), "top": (150, 0)}, vehicle)


@pytest.mark.parametrize(
    "values",
    [
        {"flight__altitude_m": 10},
        {"flight__altitude_m": 150},
        {"flight__altitude_m": 10, "flight__min_clearance_m": 25},
        {"flight__min_clearance_m": 25, "flight__max_height_m": 40},
    ],
    ids=str,
)
def test_an_altitude_at_a_limit_is_flown(planned, values):
    plan = planned(hill(150, 0, 30, 90), {"a": (300, 0), "b": (150, 20)}, **values)
    flight, points_m = plan.settings.flight, track_m(plan, plan.route[0])
    away = points_m[np.hypot(*points_m.T[:2]) > 25]
    found_m = heights_m(flight.terrain_file, away)
    assert flight.wanted_clearance_m <= found_m.min() and found_m.max() <= flight.ceiling_m
    assert heights(plan).min() >= min(flight.altitude_m, flight.wanted_clearance_m) - 0.3


def test_limits_that_leave_no_room_are_refused(planned):
    with pytest.raises(InputError, match="5 m or more above"):
        planned(ridge, {"a": (300, 0)}, flight__min_clearance_m=28, flight__max_height_m=30)


def test_an_upload_needs_a_line_of_sight_and_counts_from_the_sensors_own_ground(planned):
    def pit(e, n):
        return np.where(np.hypot(e - 300, n) < 25, -40.0, 0 * e)

    values = {"radio__range_m": 200, "radio__setup_s": 2}
    plan = planned(pit, {"a": (300, 0)}, model={"cell_m": 2}, **values)
    (sortie,) = plan.route
    assert plan.stops[0].ground_m == pytest.approx(-40)
    for place_m in sortie.stretch_m(sortie.uploads[0]):
        assert heights_m(plan.settings.flight.terrain_file, [(300, 0, -39), place_m]).min() >= 0
    open_field = planned(lambda e, n: 0 * e, {"a": (300, 0)}, **values)
    assert drawn_m(open_field.route[0])[:, 0].max() < 130 < 240 < drawn_m(sortie)[:, 0].max()


def test_a_return_into_the_ridge_is_named_with_the_height_that_clears_it(planned, autopilot):
    plan = planned(ridge, {"a": (300, 0)}, Vehicle(autopilot))
    (warning,) = (each for each in plan.warnings if "own return" in each)
    name, value = {"px4": ("RTL_RETURN_ALT", 95), "ardupilot": ("RTL_ALT", 9500)}[autopilot]
    assert "would meet the ground" in warning and f"raise {name} to {value}." in warning
    raised = planned(ridge, {"a": (300, 0)}, Vehicle(autopilot, {name: value}))
    assert not any("own return" in each for each in raised.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_random_hills_are_cleared(planned, tmp_path, seed):
    chance = random.Random(seed)
    hills = [
        hill(*(chance.uniform(*span) for span in ((-400, 400), (-400, 400), (-90, 90), (50, 150))))
        for _ in range(14)
    ]
    places = {f"s{n}": (chance.uniform(-400, 400), chance.uniform(100, 400)) for n in range(6)}
    zones = [("out", box(-60, 40, 60, 70))]
    values = {
        "flight__fence_file": write_fence(tmp_path / "f.geojson", zones),
        "radio__range_m": 110 if seed % 2 else None,
        "radio__setup_s": 3,
        "radio__while_moving": seed != 3,
        "flight__endurance_s": 600 if seed % 4 > 1 else None,
        "flight__max_height_m": chance.choice([60, 120]),
        "planner__solver": "greedy" if seed > 3 else "auto",
    }
    model, vehicle = {"cell_m": chance.choice([2, 10, 30])}, Vehicle(chance.choice(AUTOPILOTS))
    plan = planned(lambda e, n: sum(each(e, n) for each in hills), places, vehicle, model, **values)
    assert heights(plan).min() >= 15 and heights(plan).max() <= values["flight__max_height_m"]
    assert min(room_m(zones, track_m(plan, sortie)) for sortie in plan.route) >= 10


def test_a_cliff_between_coarse_cells_is_flown_along_its_surface(planned, autopilot):
    def cliff(e, n):
        return np.where(e > 150, 230.0, 0 * e)

    plan = planned(cliff, {"a": (400, 0)}, Vehicle(autopilot), {"cell_m": 90})
    assert heights(plan).min() >= 15 and heights(plan).max() <= 120
