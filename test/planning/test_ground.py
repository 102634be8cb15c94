"""Hover altitudes over uneven ground."""

import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.planning import plan_field
from aoi_planner.planning.planner import plan_in_hindsight
from aoi_planner.settings import Settings

HOME = GeoPoint(47.4, 8.5)


def at(east_m, elevation_m, north_m=0):
    place = to_geographic(HOME, east_m, north_m)
    return GeoPoint(place.latitude_deg, place.longitude_deg, elevation_m)


def planned(*grounds_m, row=None, vehicle=None, setting=None, follow=True, bend_m=100, **flight):
    """Plan sensors "0", "1", ... that lie 300 m, 400 m, ... east of home.

    They bend away northwards, so that no leg passes over one.
    """
    places = (at(300 + 100 * n, ground, bend_m * n * n) for n, ground in enumerate(grounds_m))
    sensors = (Sensor(str(n), place) for n, place in enumerate(places))
    values = {"flight.follow_ground": follow, "flight.home_elevation_m": setting}
    values |= {f"flight.{name}": value for name, value in flight.items()}
    field = Field(tuple(sensors), home=row or HOME)
    return plan_field(field, Settings().updated(values), home=vehicle)


def by_id(plan):
    return sorted(plan.stops, key=lambda stop: stop.id)


def altitudes(plan):
    return [stop.altitude_m for stop in by_id(plan)]


def test_each_hover_is_above_its_own_ground_and_the_climbs_take_time():
    plan = planned(620, 490, setting=500)
    assert altitudes(plan) == [150, 20]
    assert not plan.warnings
    assert plan.flight_time_s > planned(500, 500, setting=500).flight_time_s + 10


def test_homes_elevation_comes_from_the_setting_then_the_row_then_the_vehicle():
    row, vehicle = at(0, 505), at(20, 510)
    assert altitudes(planned(520, setting=500, row=row, vehicle=vehicle)) == [50]
    from_row = planned(520, row=row, vehicle=vehicle)
    assert (altitudes(from_row), from_row.warnings) == ([45], ())
    for no_use in (at(-60, 505), at(0, 0), None):
        from_vehicle = planned(520, row=no_use, vehicle=vehicle)
        assert altitudes(from_vehicle) == [40]
        assert "datum" in from_vehicle.warnings[0]


def test_a_metre_fields_home_row_holds_wherever_it_is_placed():
    field = Field((Sensor("a", LocalPoint(200, 0, 112)),), home=LocalPoint(0, 0, 100))
    plan = plan_field(field, Settings().updated({"flight.follow_ground": True}), home=at(0, 488))
    assert altitudes(plan) == [42]


@pytest.mark.parametrize("homes", [{}, {"row": at(0, 0)}, {"row": at(-60, 505), "vehicle": HOME}])
def test_an_unknown_home_elevation_is_refused(homes):
    with pytest.raises(InputError, match=r"flight\.home_elevation_m"):
        planned(520, **homes)


def test_unknown_ground_counts_as_the_highest_known():
    plan = planned(540, 0, None, 490, setting=500)
    assert altitudes(plan) == [70, 70, 70, 20]
    assert "sensors 1 and 2" in plan.warnings[0]
    known, unknown, *_ = by_id(plan)
    assert unknown.dwell_s > known.dwell_s
    assert altitudes(planned(490, 0, setting=500)) == [20, 30]


@pytest.mark.parametrize(("sensor_m", "home_m"), [(1640, 500), (500, 1640)])
def test_ground_too_steep_to_believe_is_refused(sensor_m, home_m):
    with pytest.raises(InputError, match=r"sensor 0 .*1140 m .*300 m from it; give both in metres"):
        planned(sensor_m, setting=home_m)


def test_doubtful_ground_is_warned_of():
    assert "feet" in planned(160, 168, setting=50).warnings[0]
    assert not planned(60, 168, 170, setting=50).warnings
    assert "20 m below the ground at home" in planned(450, setting=500).warnings[0]


def test_a_level_flight_is_warned_of_ground_that_reaches_it():
    plan = planned(510, 545, vehicle=at(0, 500), follow=False)
    assert altitudes(plan) == [30, 30]
    assert "datum" in plan.warnings[0]
    assert "sensor 1 is up to 45 m above home" in plan.warnings[1]
    assert "may run into the ground" in plan.warnings[1]
    assert "above the lowest sensor" in planned(510, 545, follow=False).warnings[0]
    assert not planned(510, 0, 520, follow=False).warnings
    moved = planned(530, row=at(-60, 488), vehicle=HOME, follow=False)
    assert "42 m above the file's home" in moved.warnings[0]


@pytest.mark.parametrize("home", [{"setting": 488}, {"row": at(0, 488), "vehicle": at(5, 540)}])
@pytest.mark.parametrize(
    ("ground_m", "words"),
    [
        (516.5, r"sensor 1 is up to 28.5 m .* by 1.5 m, less than the 5 m .*altitude_m to 44\."),
        (530, r"sensor 1 is up to 42 m .* runs into the ground; .*follow_ground on.* to 57\."),
    ],
)
def test_a_level_flight_too_near_the_users_own_ground_is_refused(home, ground_m, words):
    with pytest.raises(InputError, match=words):
        planned(505, ground_m, follow=False, **home)


@pytest.mark.parametrize(
    ("flight", "rise_m", "verdict"),
    [
        ({}, 15, "clear"),
        ({}, 15.1, "warned"),
        ({}, 25, "warned"),
        ({}, 25.1, "refused"),
        ({"min_clearance_m": 25}, 6, "warned"),
        ({"min_clearance_m": 0}, 25, "clear"),
        ({"min_clearance_m": 0}, 25.1, "refused"),
        ({"altitude_m": 10}, 0, "clear"),
        ({"altitude_m": 10}, 1, "warned"),
        ({"altitude_m": 3}, 0, "clear"),
        ({"altitude_m": 3}, 0.1, "refused"),
    ],
)
def test_the_thresholds_of_clearance(flight, rise_m, verdict):
    try:
        plan = planned(488.2 + rise_m, setting=488.2, follow=False, **flight)
        found = "warned" if plan.warnings else "clear"
    except InputError:
        found = "refused"
    assert found == verdict


def test_the_altitude_that_is_advised_is_the_least_that_passes_without_a_word():
    with pytest.raises(InputError, match=r"altitude_m to 17\."):
        planned(502, setting=500, follow=False, altitude_m=4)
    assert not planned(502, setting=500, follow=False, altitude_m=17).warnings
    assert planned(502, setting=500, follow=False, altitude_m=16).warnings


def test_the_vehicles_datum_is_named_only_where_the_field_has_elevations():
    (warning,) = planned(500, vehicle=at(0, 500), follow=False).warnings
    assert "datum" in warning
    assert not planned(None, vehicle=at(0, 500), follow=False).warnings


def test_hovers_that_follow_the_ground_below_the_clearance_are_warned_of():
    (warning,) = planned(500, setting=500, altitude_m=10, min_clearance_m=20).warnings
    assert "10 m above the ground, less than flight.min_clearance_m = 20" in warning


def test_a_leg_that_passes_over_a_sensors_ground_is_judged():
    # The leg between home and the far sensor is level at 30 m, and crosses the near one.
    with pytest.raises(InputError, match=r"over sensor 0 .* runs into the ground; .* to 75\."):
        planned(560, 500, setting=500, bend_m=0)
    assert not planned(560, 500, setting=500, bend_m=0, altitude_m=75).warnings
    (warning,) = planned(520, 500, setting=500, bend_m=0).warnings
    assert "over sensor 0 on its way elsewhere, and clears the ground by 10 m" in warning
    doubtful = planned(560, 500, vehicle=at(0, 500), bend_m=0)
    assert "may run into the ground" in doubtful.warnings[1]


@pytest.mark.parametrize(("north_m", "is_refused"), [(9, True), (11, False)])
def test_a_leg_between_two_valleys_is_judged_where_it_passes_home(north_m, is_refused):
    sensors = tuple(Sensor(f"{x}", LocalPoint(x, north_m, 460)) for x in (-200, 200))
    field = Field(sensors, home=LocalPoint(0, 0, 500))
    try:
        said = plan_field(field, Settings().updated({"flight.follow_ground": True})).warnings
    except InputError as error:
        said = (str(error),)
    assert any("over home on its way elsewhere, and runs" in text for text in said) == is_refused


def test_a_height_limit_counts_from_known_ground_and_otherwise_from_home():
    assert altitudes(planned(700, setting=500, max_height_m=30)) == [230]
    with pytest.raises(InputError, match=r"max_height_m = 120 at sensor 1 \(230 m\); give each"):
        planned(700, None, setting=500, max_height_m=120)
    with pytest.raises(InputError, match=r"max_height_m = 120 at sensor 0 \(130 m\); turn"):
        planned(400, setting=500, follow=False, max_height_m=120)
    with pytest.raises(InputError, match=r"altitude_m = 30 is more than flight.max_height_m = 29"):
        planned(None, follow=False, max_height_m=29)
    assert altitudes(planned(400, vehicle=at(0, 500), follow=False, max_height_m=120)) == [30]


def test_without_a_height_limit_no_height_is_refused():
    assert altitudes(planned(700, None, setting=500)) == [230, 230]
    assert altitudes(planned(300, setting=500, follow=False, altitude_m=400)) == [400]


def test_a_flight_that_already_happened_is_only_warned_of():
    field = Field((Sensor("hill", at(300, 516.5)),), home=at(0, 488))
    settings = Settings().updated({"flight.max_height_m": 20})
    low, high = plan_in_hindsight(field, settings, home=HOME, vehicle=Vehicle()).warnings
    assert "clears the ground by 1.5 m" in low
    assert "flight.max_height_m = 20" in high
