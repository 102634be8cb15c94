"""From a field to a plan: homes, refusals, ages, batteries and retiming."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import aoi_planner
from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_FIELD, Field, GeoPoint, LocalPoint, Sensor, read_field
from aoi_planner.field.geodesy import distance_m, to_geographic
from aoi_planner.planning import is_compiled, plan_field, warm_up
from aoi_planner.planning.ordering import RESERVE
from aoi_planner.planning.timing import hovering_in_turn
from aoi_planner.settings import load_settings
from aoi_planner.solvers import MAX_SENSORS, Cancelled

HOME = GeoPoint(47.4, 8.5)
PLACES = {"a": (300, 0), "b": (100, 0), "c": (200, 0)}
DEMO = read_field(DEMO_FIELD)


def in_metres(places=PLACES, **options):
    return Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()), **options)


def on_earth(places=PLACES, **options):
    sensors = (Sensor(name, to_geographic(HOME, *at)) for name, at in places.items())
    return Field(tuple(sensors), **options)


def settings(*presets, **values):
    overrides = {key.replace("__", "."): value for key, value in values.items()}
    return load_settings(*presets, overrides=overrides)


def test_the_papers_ages_by_hand():
    plan = plan_field(in_metres(), settings("paper"))
    leg_s = 100 / 20 + 8e6 / 59.83e6
    assert [stop.id for stop in plan.stops] == ["a", "c", "b"]
    assert [s.age_s for s in plan.stops] == pytest.approx([3 * leg_s, 2 * leg_s, leg_s], abs=1e-4)
    assert plan.sortie_times_s == pytest.approx((15 + 3 * leg_s,), abs=1e-4)
    assert plan.optimal
    assert plan.lower_bound_s == pytest.approx(plan.average_age_s)
    assert plan.home is None
    assert all(stop.position is None for stop in plan.stops)


def test_a_sensors_own_size_and_power_set_its_dwell():
    spot = LocalPoint(50, 0)
    sensors = Sensor("plain", spot), Sensor("big", spot, 3e6), Sensor("weak", spot, None, 1e-4)
    empty = Sensor("empty", spot, 0)
    dwells = {stop.id: stop.dwell_s for stop in plan_field(Field((*sensors, empty))).stops}
    assert dwells["big"] == pytest.approx(3 * dwells["plain"])
    assert dwells["weak"] > dwells["plain"] > dwells["empty"] == 0


def test_home_places_a_metre_fields_data_centre_on_earth():
    plan = plan_field(in_metres({"a": (130, 50)}, home=LocalPoint(100, 10)), home=HOME)
    (stop,) = plan.stops
    assert (plan.home, stop.east_m, stop.north_m) == (HOME, 30, 40)
    assert distance_m(stop.position, to_geographic(HOME, 30, 40)) < 1e-6


def test_home_overrides_a_geographic_fields_own():
    field = on_earth({"a": (300, 0)}, home=HOME)
    assert plan_field(field).stops[0].east_m == pytest.approx(300)
    moved = plan_field(field, home=to_geographic(HOME, 100, 0))
    assert moved.stops[0].east_m == pytest.approx(200, abs=0.01)
    assert moved.stops[0].position == field.sensors[0].position


@pytest.mark.parametrize(
    ("field", "values", "home", "message"),
    [
        (on_earth(source="f.csv"), {}, None, r"f\.csv.*--home LAT,LON.*row called home"),
        (on_earth(), {}, GeoPoint(8.5, 47.4), "swapped"),
        (in_metres(), {}, GeoPoint(math.nan, 8.5), "home: latitude is nan"),
        (in_metres({}), {}, None, "no sensors"),
        (in_metres(), {"flight__max_range_m": 150}, None, r"a \(300 m\) and c \(200 m\) are"),
        (
            in_metres({f"s{n}": (6000 + n, 0) for n in range(9)}),
            {},
            None,
            r"sensors s8 \(6008 m\), .*s4 \(6004 m\) and 4 more .*max_range_m = 5000",
        ),
        (
            in_metres({f"s{n}": (n, 0) for n in range(MAX_SENSORS + 1)}),
            {},
            None,
            f"at most {MAX_SENSORS}",
        ),
        (in_metres(), {"radio__max_rate_bps": 1000}, None, "sensor a.*takes 8000 s"),
        (in_metres(), {"radio__bandwidth_hz": 1e-320}, None, "sensor a.*never ends"),
        (
            in_metres(),
            {"hover__until_upload": True, "radio__setup_s": 40},
            None,
            r"sensor a.*hover\.longest_s is 30",
        ),
    ],
)
def test_refusals_name_the_cause(field, values, home, message):
    with pytest.raises(InputError, match=message):
        plan_field(field, settings(**values), home=home)


def test_notes_and_a_capped_speed_become_warnings():
    plan = plan_field(in_metres(notes=("Skipped 2 lines.",)), settings(flight__speed_mps=90))
    assert plan.warnings[0] == "Skipped 2 lines."
    assert "speed_mps" in plan.warnings[1]
    assert plan.speed_mps < 90


def test_the_field_id_depends_only_on_ids_and_positions():
    field = on_earth(home=HOME)
    same = replace(field, sensors=field.sensors[::-1], source="other.csv", home=None)
    again = plan_field(same, settings("paper"), home=to_geographic(HOME, 50, 50))
    moved, renamed = {**PLACES, "a": (301, 0)}, dict(zip("bac", PLACES.values(), strict=True))
    others = [plan_field(on_earth(places), home=HOME).field_id for places in (moved, renamed)]
    assert plan_field(field).field_id == again.field_id
    assert again.field_id not in others


def test_row_order_does_not_break_ties():
    square = {"n": (0, 90), "e": (90, 0), "s": (0, -90), "w": (-90, 0), "twin": (0, 90)}
    orders = list(itertools.permutations(square.items()))[::17]
    assert len({plan_field(in_metres(dict(rows))).stops for rows in orders}) == 1


@pytest.mark.parametrize("endurance_s", [None, 200])
def test_planning_can_be_cancelled(endurance_s):
    with pytest.raises(Cancelled):
        plan_field(DEMO, settings(flight__endurance_s=endurance_s), cancel=lambda: True)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("delivery", ["landed", "overhead"])
def test_every_sortie_fits_with_the_reserve(autopilot, delivery):
    chosen = settings(flight__endurance_s=230, flight__delivery=delivery)
    plan = plan_field(DEMO, chosen, vehicle=Vehicle(autopilot))
    assert len(plan.sorties) > 1
    assert sorted(stop.id for stop in plan.stops) == sorted(sensor.id for sensor in DEMO.sensors)
    for sortie, time_s in zip(plan.sorties, plan.sortie_times_s, strict=True):
        assert time_s <= 230 * (1 - RESERVE)
        alone = hovering_in_turn(plan, [plan.stops_of(sortie)])
        assert alone.flight_time_s == pytest.approx(time_s)
        assert alone.max_age_s == pytest.approx(plan.stops_of(sortie)[0].age_s)
    assert hovering_in_turn(plan, [plan.stops_of(sortie) for sortie in plan.sorties]) == plan
    assert 0.8 * plan.average_age_s < plan.lower_bound_s <= plan.average_age_s * (1 + 1e-9)


def test_a_battery_that_suffices_changes_nothing_and_the_reserve_is_kept():
    free = plan_field(in_metres())
    needed_s = free.flight_time_s / (1 - RESERVE)
    enough = plan_field(in_metres(), settings(flight__endurance_s=needed_s + 0.01))
    assert (enough.stops, enough.optimal) == (free.stops, True)
    assert len(plan_field(in_metres(), settings(flight__endurance_s=needed_s - 1)).sorties) == 2


def test_the_longest_hovers_are_budgeted_but_ages_use_the_dwells():
    plain = plan_field(in_metres())
    waiting = settings(hover__until_upload=True, hover__longest_s=60)
    plan = plan_field(in_metres(), waiting)
    assert plan.stops == plain.stops
    extra_s = sum(60 - stop.dwell_s for stop in plan.stops)
    assert plan.flight_time_s == pytest.approx(plain.flight_time_s + extra_s, abs=1)
    split = plan_field(in_metres(), waiting.updated({"flight.endurance_s": plan.flight_time_s - 9}))
    assert len(split.sorties) == 2


def test_an_unreachable_sensor_is_named_with_the_battery_that_would_do():
    field = in_metres({**PLACES, "far": (0, 3000)})
    with pytest.raises(InputError, match=r"reach sensor far \(\d+ s alone\)") as refusal:
        plan_field(field, settings(flight__endurance_s=400))
    suggested_s = int(str(refusal.value).split()[-2])
    assert plan_field(field, settings(flight__endurance_s=suggested_s)).stops


def test_greedy_says_that_it_only_cuts():
    plan = plan_field(DEMO, settings(flight__endurance_s=230, planner__solver="greedy"))
    assert plan.solver == "greedy"
    assert "auto may need fewer batteries" in plan.warnings[-1]


def test_retiming_keeps_the_certificate_only_for_the_same_plan():
    plan = plan_field(in_metres(), settings("paper"))
    a, c, b = plan.stops
    assert hovering_in_turn(plan, [[], plan.stops]) == plan
    changed = hovering_in_turn(plan, [[], [b], [c, a]])
    assert [(stop.id, stop.sortie) for stop in changed.stops] == [("b", 1), ("c", 2), ("a", 2)]
    hover_s = a.dwell_s
    ages_s = [5 + hover_s, 20 + 2 * hover_s, 15 + hover_s]
    assert [stop.age_s for stop in changed.stops] == pytest.approx(ages_s)
    assert changed.sortie_times_s == pytest.approx((10 + hover_s, 30 + 2 * hover_s))
    assert (changed.optimal, changed.lower_bound_s) == (False, 0)
    slower = replace(plan, settings=plan.settings.updated({"flight.speed_mps": 10}))
    assert not hovering_in_turn(slower, [plan.stops]).optimal
    with pytest.raises(ValueError, match="at least one stop"):
        hovering_in_turn(plan, [[]])


@pytest.mark.parametrize("objective", ["max", "average"])
def test_no_order_retimes_fresher_than_the_plan(objective):
    field = replace(DEMO, sensors=DEMO.sensors[:4])
    plan = plan_field(field, settings(planner__objective=objective, flight__wind_speed_mps=5))
    orders = [hovering_in_turn(plan, [order]) for order in itertools.permutations(plan.stops)]
    age = f"{objective}_age_s"
    assert getattr(plan, age) == pytest.approx(min(getattr(order, age) for order in orders))


def test_importing_the_planner_leaves_numba_alone():
    code = "import sys, aoi_planner.planning.planner; sys.exit('numba' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(aoi_planner.__path__[0]).parent, check=True
    )


def test_warming_up_covers_batteries():
    chosen = settings(flight__endurance_s=600)
    warm_up(chosen)
    assert is_compiled(chosen)
    assert is_compiled(settings())


def test_a_flight_longer_than_most_batteries_warns_until_an_endurance_is_given():
    field = in_metres({"far": (4500, 0)})
    assert "set flight.endurance_s" in " ".join(plan_field(field).warnings)
    assert plan_field(field, settings(flight__endurance_s=1800)).warnings == ()
    assert plan_field(in_metres()).warnings == ()
