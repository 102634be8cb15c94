"""Manifests that a known radio would have left along the built-in vehicle's logged flights."""

import functools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.cli.main import main
from aoi_planner.collector import Attempt, Entry, Manifest
from aoi_planner.collector.manifest import manifest_document
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor, to_geographic, to_local
from aoi_planner.mavlink import COMPANION_COMPONENT, Fix, FlightLog, mavlink
from aoi_planner.model import dwell_s, link_rate_bps
from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, Path, plan_field
from aoi_planner.review import radio_text, review_log
from aoi_planner.settings import load_settings
from support.rig import Rig, decoded

PLACES = {"a": (150, 0), "b": (300, 60), "c": (300, 220), "d": (130, 260), "e": (-30, 170)}
FIELD = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in PLACES.items()))
HOVERING = load_settings("wifi", overrides={"flight.altitude_m": 20, "planner.solver": "greedy"})
PASSING = HOVERING.updated({"radio.range_m": 80})
EPOCH_S = 1.8e9
STEP_S = 0.01


@functools.cache
def flight(settings):
    """Return the plan, each message with the vehicle's time, and the track."""
    plan = plan_field(FIELD, settings, home=DEMO_HOME, vehicle=Vehicle("px4"))
    rig, heard = Rig("px4"), []
    rig.downlink.drops = heard.append
    rig.take_off(plan)
    rig.land()
    time_s, timed, fixes = 0.0, [], []
    for message in heard:
        if message.get_type() == "GLOBAL_POSITION_INT":
            fixes.append(Fix.from_message(message))
            time_s = fixes[-1].time_s
        if message.get_type().startswith(("GLOBAL", "HEARTBEAT", "EXTENDED")):
            timed.append((time_s, message))
    places_m = [(*to_local(DEMO_HOME, fix.position), fix.height_m) for fix in fixes]
    return plan, timed, Path(np.array([fix.time_s for fix in fixes]), np.array(places_m))


class Round:
    """The hovering flight, over sensors whose radio is `true`. Its track passes them all."""

    def __init__(self, folder, pace=1.0, flown=HOVERING, **true):
        self.folder, self.pace, self.settings = folder, pace, flown
        self.plan, self.heard, self.path = flight(HOVERING)
        self.true = replace(HOVERING.radio, **true)
        self.manifest = Manifest("round", "field", self.plan.field_id)

    def distance_m(self, name, time_s):
        return math.dist(self.path.at(time_s), (*PLACES[name], 0))

    def entering_s(self, name, distance_m):
        stop = next(stop for stop in self.plan.stops if stop.id == name)
        return self.path.windows_s(stop, distance_m)[0][0]

    def leaving_s(self, name, distance_m):
        stop = next(stop for stop in self.plan.stops if stop.id == name)
        return self.path.windows_s(stop, distance_m)[0][1]

    def attempt(self, name, begin_s, longest_s=30.0, **changes):
        """Make one try, which waits for the link until `longest_s` is over."""
        radio = replace(self.true, **changes)
        time_s, joined_s, first_s, last_s, size = begin_s, 0.0, None, None, 0.0
        while time_s < begin_s + longest_s and size < radio.data_bytes:
            time_s += STEP_S
            distance_m = self.distance_m(name, time_s)
            if distance_m > (radio.range_m or math.inf):
                joined_s = 0.0
            elif (joined_s := joined_s + STEP_S) > radio.setup_s + STEP_S / 2:
                first_s, last_s = first_s or time_s - STEP_S, time_s
                size += STEP_S * link_rate_bps(radio, distance_m, radio.tx_power_w) / 8
        east_m, north_m, height_m = self.path.at(begin_s)
        place = to_geographic(DEMO_HOME, east_m, north_m)
        attempt = Attempt(
            EPOCH_S + begin_s / self.pace,
            begin_s,
            place.latitude_deg,
            place.longitude_deg,
            height_m,
            self.distance_m(name, begin_s),
            duration_s=(time_s - begin_s) / self.pace,
            setup_s=first_s and (first_s - begin_s) / self.pace,
            transfer_s=(last_s - first_s) / self.pace if first_s else 0.0,
            size_bytes=int(min(size, radio.data_bytes)),
            problem="" if size >= radio.data_bytes else "timed out",
        )
        entry = self.manifest.entries.setdefault(name, Entry(name))
        entry.attempts.append(attempt)
        entry.problem = attempt.problem
        if not attempt.problem:
            entry.file, entry.size_bytes = f"{name}.bin", attempt.size_bytes
        return attempt

    def from_above(self, names=PLACES, **changes):
        for name in names:
            self.attempt(name, self.entering_s(name, 20.1), **changes)
        return self

    def write(self, clock_s=0.0, keep=lambda time_s: True, is_ours=False, stamped=True):
        log = FlightLog(self.folder)
        log.open()
        if is_ours:
            count = mavlink.MAVLink_mission_count_message(1, 1, 9)
            log.record(decoded(count, (1, COMPANION_COMPONENT)), EPOCH_S)
        for time_s, message in self.heard:
            if keep(time_s):
                log.record(message, stamped * (EPOCH_S + clock_s + time_s / self.pace))
        log.close()
        (self.folder / "manifest.json").write_text(json.dumps(manifest_document(self.manifest)))
        return log.path

    def review(self, **how):
        return review_log(self.write(**how), FIELD, self.settings, None, self.folder)


@pytest.mark.parametrize("pace", [1, 8])
@pytest.mark.parametrize(
    "true",
    [
        {"setup_s": 1.2, "max_rate_bps": 4e6},
        {"setup_s": 0.4, "max_rate_bps": 60e6, "efficiency": 0.5, "data_bytes": 12e6},
        {"setup_s": 1.0, "max_rate_bps": 500e6, "bandwidth_hz": 400e6, "data_bytes": 100e6},
    ],
)
def test_the_advice_makes_the_models_dwell_the_one_seen(tmp_path, pace, true):
    made = Round(tmp_path, pace, **true).from_above()
    radio = HOVERING.updated(made.review().better_settings).radio
    seen_s = made.manifest.entries["a"].attempts[0].duration_s * pace
    modelled_s = dwell_s(radio, 20, made.true.data_bytes, radio.tx_power_w) - radio.dwell_margin_s
    assert modelled_s == pytest.approx(seen_s, rel=0.02)


def test_a_rate_that_falls_with_distance_is_matched_near_and_far(tmp_path):
    made = Round(tmp_path, setup_s=0.2, efficiency=0.01)
    for name, distance_m in zip(PLACES, (21, 40, 60, 80, 120), strict=True):
        made.attempt(name, made.entering_s(name, distance_m))
    radio = HOVERING.updated(made.review().radio.rate.settings).radio
    for distance_m in (25, 110):
        true_bps = link_rate_bps(made.true, distance_m, radio.tx_power_w)
        assert link_rate_bps(radio, distance_m, radio.tx_power_w) == pytest.approx(true_bps, 0.03)


def test_a_radio_that_is_as_set_gets_no_advice_and_hovers_give_no_range(tmp_path):
    seen = Round(tmp_path).from_above().review().radio
    assert (seen.settings, seen.setup.value, seen.range.value, seen.sizes) == ({}, 3, None, None)
    assert "directly below" in seen.range.words


@pytest.mark.parametrize("how", [{"clock_s": -3600}, {"stamped": False}])
def test_another_clock_in_the_log_changes_no_figure(tmp_path, how):
    made = Round(tmp_path, 5, setup_s=1, max_rate_bps=4e6).from_above()
    seen = made.review(**how).radio
    assert seen.settings == {"radio.setup_s": 1, "radio.max_rate_bps": pytest.approx(4e6, 0.01)}
    assert "check that they are of the same flight" in radio_text(seen)[-1]


def test_two_uploads_or_one_segment_each_are_too_little(tmp_path):
    seen = Round(tmp_path, setup_s=1).from_above("ab").review().radio
    assert (seen.settings, seen.setup.value, seen.rate.value) == ({}, None, None)
    seen = Round(tmp_path, setup_s=1, data_bytes=1200, max_rate_bps=1e5).from_above().review().radio
    assert (seen.settings, seen.rate.value) == ({"radio.setup_s": 1}, None)
    assert "5 of 5 files had 1200 bytes" in seen.sizes.words


def test_tries_that_failed_earlier_in_the_visit_count_as_set_up(tmp_path):
    made = Round(tmp_path)
    for name in PLACES:
        begin_s = made.entering_s(name, 20.1)
        made.attempt(name, begin_s, longest_s=0.1)
        made.attempt(name, begin_s + 1, longest_s=0.1)
        made.attempt(name, begin_s + 2, setup_s=0.1)
    assert made.review().radio.setup.value == 2.1


def test_waiting_for_the_range_is_no_set_up_and_bounds_the_range(tmp_path):
    made = Round(tmp_path, flown=PASSING, setup_s=1, range_m=50).from_above("cde")
    for name in "ab":
        made.attempt(name, made.entering_s(name, 80))
    made.attempt("c", made.leaving_s("c", 35), longest_s=6, data_bytes=1e9)
    seen = made.review().radio
    assert seen.setup.value == 1
    assert 36 <= seen.settings["radio.range_m"] <= 45
    failed_m = seen.range.details["failed_m"]
    assert failed_m.keys() == set("abc")
    assert all(50 <= distance_m <= 66 for distance_m in failed_m.values())


def test_the_range_holds_for_the_weakest_and_silent_sensors_say_nothing(tmp_path):
    made = Round(tmp_path, flown=PASSING, setup_s=0.2)
    for name, range_m in zip(PLACES, (70, 45, 70, 70, 1), strict=True):
        made.attempt(name, made.entering_s(name, 95), range_m=range_m, longest_s=12)
    seen = made.review().radio
    assert 38 <= seen.settings["radio.range_m"] <= 41
    assert (seen.range.uploads, seen.unanswered, seen.setup.value) == (4, ["e"], None)


def test_a_sensor_that_was_only_asked_from_nearby_does_not_hide_the_others_edge(tmp_path):
    made = Round(tmp_path, flown=PASSING, setup_s=0.2, range_m=65)
    for name in "abc":
        made.attempt(name, made.leaving_s(name, 50), longest_s=8, data_bytes=1e9)
    made.attempt("d", made.entering_s("d", 35))
    found = made.review().radio.range
    assert (found.uploads, found.settings) == (3, {"radio.range_m": pytest.approx(57.5, abs=0.5)})
    assert "1 more heard only nearer" in found.words


@pytest.mark.parametrize(("distance_m", "is_raised"), [(60, False), (110, True)])
def test_successes_alone_may_raise_the_range_but_never_lower_it(tmp_path, distance_m, is_raised):
    made = Round(tmp_path, flown=PASSING, setup_s=0.1)
    for name in PLACES:
        made.attempt(name, made.entering_s(name, distance_m))
    found = made.review().radio.range
    assert distance_m - 2 <= found.value <= distance_m
    assert bool(found.settings) == is_raised


def test_a_range_that_no_plan_at_this_height_accepts_is_not_advised(tmp_path):
    made = Round(tmp_path, flown=PASSING, setup_s=0.1, range_m=24)
    for name in PLACES:
        made.attempt(name, made.entering_s(name, 20.1), longest_s=15, data_bytes=1e9)
    found = made.review().radio.range
    assert (found.settings, "fly lower" in found.words) == ({}, True)


def test_tries_beyond_the_log_or_of_another_sortie_are_left_out(tmp_path):
    made = Round(tmp_path, setup_s=1).from_above()
    tries = sorted(
        (e.attempts[0] for e in made.manifest.entries.values()), key=lambda a: a.began_unix_s
    )
    # After a reboot, the same time and place, but an hour later.
    later = replace(tries[0], began_unix_s=tries[0].began_unix_s + 3600, setup_s=9)
    made.manifest.entries["a"].attempts += [later, Attempt(EPOCH_S)]
    seen = made.review(keep=lambda time_s: time_s < tries[-1].vehicle_time_s - 1).radio
    assert (seen.tries_used, seen.tries_left_out, seen.setup.value) == (4, 3, 1)


def test_a_manifest_of_another_field_flight_or_bench_is_refused(tmp_path):
    made = Round(tmp_path).from_above()
    with pytest.raises(InputError, match="of another flight"):
        made.review(clock_s=86400, is_ours=True)
    attempts = [entry.attempts[0] for entry in made.manifest.entries.values()]
    for attempt in attempts[1:]:
        attempt.latitude += 0.001
    with pytest.raises(InputError, match="of another flight"):
        made.review()
    for attempt in attempts:
        attempt.vehicle_time_s = None
    with pytest.raises(InputError, match="collected in flight"):
        made.review()
    made.manifest.field_id = "another"
    with pytest.raises(InputError, match="of another field"):
        made.review()


def test_collected_means_a_whole_file_and_its_age_runs_from_its_try(tmp_path):
    made = Round(tmp_path, setup_s=1).from_above("a").from_above("b", range_m=1, longest_s=3)
    made.attempt("c", made.entering_s("c", 20.1) + 2)
    made.attempt("d", made.entering_s("d", 20.1))
    stops = {stop.id: stop for stop in made.review().flown.stops}
    outcomes = [stops[name].outcome for name in PLACES]
    assert outcomes == [COLLECTED, SILENT, COLLECTED, COLLECTED, NOT_REACHED]
    assert (stops["a"].words, stops["a"].file) == ("collected", str(tmp_path / "a.bin"))
    assert (stops["b"].problem, stops["b"].flown_age_s) == ("timed out", None)
    alone = {s.id: s for s in review_log(made.write(), FIELD, HOVERING, None).flown.stops}
    assert alone["c"].flown_age_s - stops["c"].flown_age_s == pytest.approx(2, abs=0.3)


def test_the_command_prints_the_figures_and_joins_the_settings(tmp_path, capsys):
    log = Round(tmp_path, setup_s=1, max_rate_bps=4e6).from_above().write()
    field = tmp_path / "field.csv"
    field.write_text("id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in PLACES.items()))
    command = ["review", str(log), str(field), "--config", "wifi", "--set", "flight.altitude_m=20"]
    assert main([*command, "--manifest", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert "Set-up  1 s, from 5 uploads" in text
    assert "Range   too little to tell" in text
    flags = text.splitlines()[-1].partition(": ")[2].split()
    assert main([*command, *flags, "--manifest", str(tmp_path), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["radio"]["settings"], document["radio"]["range"]["range_m"]) == ({}, None)
    assert document["radio"]["rate"]["rate_bps"] == pytest.approx(4e6, 0.01)
    assert main([*command, "--json"]) == 0
    assert "radio" not in json.loads(capsys.readouterr().out)
