import math

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field.sensors import Field, LocalPoint, Sensor
from aoi_planner.mavlink.tlog import FlightLog
from aoi_planner.planning.flown import UNCONFIRMED
from aoi_planner.report.table import flown_table
from aoi_planner.review.comparison import review_log
from support.rig import Rig, make_plan

SQUARE = {"a": (200, 0), "b": (200, 200), "c": (-100, 200), "d": (-100, -50)}


def field_of(places):
    return Field(tuple(Sensor(name, LocalPoint(*place)) for name, place in places.items()))


def logged_flight(folder, plan, wind_mps=(0, 0), keep=lambda message: True):
    rig, log = Rig(plan.vehicle.autopilot), FlightLog(folder)
    rig.vehicle.wind_mps = wind_mps
    log.open()

    def record(message):
        if keep(message):
            log.record(message, rig.now_s)

    rig.downlink.drops = record
    rig.take_off(plan)
    flown = rig.land().flown
    log.close()
    return log.path, flown


def ages_s(flown):
    return {stop.id: stop.flown_age_s for stop in flown.stops}


def test_a_stations_sparse_and_damaged_log_gives_the_ages_that_the_bridge_saw(autopilot, tmp_path):
    def as_a_station_logs(message):
        if message.get_type() == "GLOBAL_POSITION_INT":
            return message.time_boot_ms // 100 % 5 == 0
        return message.get_type() in ("HEARTBEAT", "EXTENDED_SYS_STATE")

    plan = make_plan(autopilot, SQUARE)
    path, flown = logged_flight(tmp_path, plan, keep=as_a_station_logs)
    content = path.read_bytes()
    path.write_bytes(content[:9001] + b"\xfd\xff\x00 noise" + content[9011:] + content[:20])
    review = review_log(path, field_of({**SQUARE, "far": (-400, 0)}), plan.settings, None)
    assert ages_s(review.flown) == pytest.approx(ages_s(flown), abs=0.7)
    assert review.not_visited == ["far"]
    assert review.better_settings == {}


def test_the_altitude_and_speed_really_flown_are_suggested(autopilot, tmp_path):
    plan = make_plan(autopilot, SQUARE, flight__speed_mps=5, flight__altitude_m=20)
    path, _ = logged_flight(tmp_path, plan)
    review = review_log(path, field_of(SQUARE), make_plan(autopilot).settings, None)
    assert review.better_settings == {"flight.altitude_m": 20, "flight.speed_mps": 5}


def test_suggested_settings_predict_a_windy_flight_better(tmp_path):
    ring = {f"s{k}": (200 * math.cos(0.8 * k), 200 * math.sin(0.8 * k)) for k in range(8)}
    plan = make_plan("ardupilot", ring)
    path, flown = logged_flight(tmp_path, plan, wind_mps=(6, 0))
    first = review_log(path, field_of(ring), plan.settings, None)
    second = review_log(path, field_of(ring), plan.settings.updated(first.better_settings), None)
    errors_s = [abs(review.plan.max_age_s - flown.max_age_s) for review in (first, second)]
    assert errors_s[1] < errors_s[0] / 3


def test_passes_are_not_taken_for_hovers_by_the_calibration(tmp_path):
    line = {f"s{k}": (80 * k, 0) for k in range(1, 9)}
    plan = make_plan("px4", {"s8": line["s8"]})
    path, _ = logged_flight(tmp_path, plan)
    review = review_log(path, field_of(line), plan.settings, None)
    assert (len(review.flown.stops), review.better_settings) == (8, {})


def test_the_wrong_field_or_file_is_refused(tmp_path):
    plan = make_plan("px4")
    path, _ = logged_flight(tmp_path, plan)
    with pytest.raises(InputError, match="came near no sensor"):
        review_log(path, field_of({"x": (-300, -300)}), plan.settings, None)
    path.write_text("id,x,y\n")
    with pytest.raises(InputError, match=r"not a \.tlog"):
        review_log(path, field_of(SQUARE), plan.settings, None)


def test_a_gap_in_a_log_hides_a_hover_and_dates_nothing(autopilot, tmp_path):
    plan = make_plan(autopilot, SQUARE)
    hidden_s = plan.route[0].waypoints[2].time_s

    def keep(message):
        clock_s.append(getattr(message, "time_boot_ms", clock_s[-1] * 1000) / 1000)
        return not (
            hidden_s - 10 < clock_s[-1] < hidden_s + 25 or clock_s[-1] > plan.flight_time_s - 15
        )

    clock_s = [0]
    path, _ = logged_flight(tmp_path, plan, keep=keep)
    review = review_log(path, field_of({**SQUARE, "far": (-400, 0)}), plan.settings, None)
    assert review.flown.ids(UNCONFIRMED) == [plan.stops[1].id]
    assert (review.not_visited, review.flown.max_age_s, review.flown.sortie_times_s) == (
        ["far"],
        None,
        (0,),
    )
    assert "unconfirmed" in flown_table(review.flown)
