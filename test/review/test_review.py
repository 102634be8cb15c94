import math

import pytest

from aoi_planner.errors import InputError
from aoi_planner.mavlink.tlog import FlightLog, read_log
from aoi_planner.planning.flown import UNCONFIRMED
from aoi_planner.report.table import flown_table
from aoi_planner.review.comparison import review_log
from aoi_planner.review.settings_file import write_settings
from aoi_planner.settings import Settings, load_settings
from support.logs import field_of, logged_flight
from support.processes import command
from support.rig import make_plan

SQUARE = {"a": (200, 0), "b": (200, 200), "c": (-100, 200), "d": (-100, -50)}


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


@pytest.fixture(scope="module")
def sleek_flight(tmp_path_factory):
    """A PX4 with 40% of the usual drag and a steady, quick landing, in 6 m/s from the west."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aoi_planner.sim.px4.motion._SETTLING_S", 0.0)
        patch.setattr("aoi_planner.sim.px4.motion._OVERSHOOT_S", math.inf)
        wind = {"flight__wind_speed_mps": 6, "flight__wind_from_deg": 270}
        plan = make_plan("px4", SQUARE, flight__altitude_m=50, **wind)
        folder = tmp_path_factory.mktemp("sleek")
        return plan, *logged_flight(folder, plan, wind_mps=(6, 0), SIH_KDV=0.4)


def test_the_lean_gives_the_airframe_and_a_measured_wind_is_kept(sleek_flight):
    plan, path, flown = sleek_flight
    first = review_log(path, field_of(SQUARE), plan.settings, None)
    better = first.better_settings
    assert first.plan.average_age_s > 1.15 * flown.average_age_s
    assert not [key for key in better if "wind" in key]
    assert better["flight.drag_per_s"] == pytest.approx(0.4, abs=0.02)
    assert 14 < better["flight.max_airspeed_mps"] < 20  # Its true 24.5 m/s was not seen.
    assert better["flight.landing_offset_s"] < -5

    second = review_log(path, field_of(SQUARE), plan.settings.updated(better), None)
    assert second.plan.average_age_s == pytest.approx(flown.average_age_s, rel=0.03)
    assert second.better_settings == {}


def test_the_lean_gives_a_wind_that_slowed_no_leg(sleek_flight):
    better = review_log(sleek_flight[1], field_of(SQUARE), Settings(), None).better_settings
    assert better["flight.wind_speed_mps"] == pytest.approx(6, abs=0.3)
    assert better["flight.wind_from_deg"] == pytest.approx(270, abs=3)


def test_a_wind_that_the_lean_denies_is_kept_with_a_note(sleek_flight):
    wrong = Settings().updated({"flight.wind_speed_mps": 3, "flight.wind_from_deg": 90})
    review = review_log(sleek_flight[1], field_of(SQUARE), wrong, None)
    assert not [key for key in review.better_settings if "wind" in key]
    assert review.better_settings["flight.drag_per_s"] == pytest.approx(0.4, abs=0.02)
    assert "not the 3 m/s from 90°" in review.notes[-1]


def test_a_log_with_no_attitude_says_what_it_cannot_tell(sleek_flight, tmp_path):
    plan, path, _ = sleek_flight
    log = FlightLog(tmp_path)
    log.open()
    for message in read_log(path):
        if message.get_type() != "ATTITUDE":
            log.record(message, message.logged_unix_s)
    log.close()
    review = review_log(log.path, field_of(SQUARE), plan.settings, None)
    assert not [key for key in review.better_settings if "wind" in key]
    assert "cannot tell the wind from the airframe" in review.notes[-1]


def test_review_writes_settings_that_the_next_plan_takes(sleek_flight, tmp_path, compiled_solvers):
    rows = (f"{name},{east},{north}\n" for name, (east, north) in SQUARE.items())
    (tmp_path / "field.csv").write_text("id,x,y\n" + "".join(rows))
    given = [
        "flight.wind_speed_mps=6",
        "flight.wind_from_deg=270",
        "collector.url=http://a:b@c/{id}",
    ]
    words = ("review", sleek_flight[1], "field.csv", *(f"--set={each}" for each in given))
    better = command(*words, "-o", "vehicle.yaml", "--json", folder=tmp_path).document()[
        "better_settings"
    ]
    wind = {"flight.wind_speed_mps": 6, "flight.wind_from_deg": 270}
    assert load_settings(tmp_path / "vehicle.yaml") == Settings().updated(better | wind)


@pytest.mark.parametrize("text", ["flight.endurance_s: 600\n", "connect: /dev/x\n", "a: [b"])
def test_settings_are_not_written_over_others(text, tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match="write to another name"):
        write_settings(path, Settings(), {"flight.drag_per_s": 0.4})
    assert path.read_text() == text


def test_a_second_review_keeps_what_the_first_found(tmp_path):
    path = tmp_path / "vehicle.yaml"
    write_settings(path, load_settings("wifi"), {"flight.drag_per_s": 0.4})
    write_settings(path, load_settings(path), {"radio.range_m": 70})
    expected = {"flight.drag_per_s": 0.4, "radio.range_m": 70}
    assert load_settings(path) == load_settings("wifi", overrides=expected)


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
