"""What the bridge makes of a collector, and the time remaining."""

import pytest

from aoi_planner.bridge import CollectorReport, Receipt, State, Visit
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.errors import Code
from aoi_planner.report import flown_table, stored_line, write_outputs
from aoi_planner.settings import Settings
from support.rig import Rig, make_plan

COLLECTING = Settings().updated({"collector.url": "http://gateway/{id}"})
RANGES = {"radio__range_m": 30}


def with_collector(rig, problem=""):
    rig.on_step = lambda: rig.bridge.collector.hear(CollectorReport("data", problem))
    return rig


def stored(sensor_id, began_s=None):
    return Receipt(sensor_id, True, began_s, f"/data/r/{sensor_id}.bin", 2500)


def next_visit(rig):
    seen = len(rig.events)

    def begun():
        return [e for e in rig.events[seen:] if isinstance(e, Visit) and e.began]

    rig.run_until(begun)
    return begun()[0]


@pytest.mark.parametrize("problem", [None, "No room."])
def test_nothing_arms_unless_the_collector_is_ready(problem):
    rig = with_collector(Rig("px4"), problem) if problem else Rig("px4", COLLECTING)
    rig.load(make_plan("px4"))
    reply = rig.ask("start")
    assert reply.code is Code.COLLECTOR_NOT_READY
    assert (problem or "start collector_node") in reply.text
    assert not rig.vehicle.armed
    assert with_collector(rig).ask("start").success


@pytest.mark.parametrize("values", [{}, RANGES], ids=["hovering", "passing"])
def test_only_a_file_counts_and_its_age_runs_from_its_upload(rig, values, tmp_path):
    with_collector(rig).take_off(make_plan(rig.autopilot, **values))
    first = next_visit(rig)
    rig.run(2)
    rig.bridge.report_upload(stored(first.stop.id, first.time_s + 1.5))
    second = next_visit(rig)
    rig.bridge.report_upload(Receipt(second.stop.id, False, problem="it answered <500>"))
    while (third := next_visit(rig)).stop.id == second.stop.id:
        pass
    rig.bridge.report_upload(Receipt(third.stop.id, True))
    rig.run_until(lambda: rig.vehicle.is_landed)
    touchdown_s = rig.vehicle.time_s
    landed = rig.land()

    assert rig.status.visited == (first.stop.id,)
    assert set(rig.status.missed) == {second.stop.id, third.stop.id}
    assert landed.flown.max_age_s == pytest.approx(touchdown_s - first.time_s - 1.5, abs=0.6)
    assert landed.round_id == first.round_id == third.round_id != ""
    assert stored_line(landed.flown) == "The data (1 file, 2.5 kB) is in /data/r"
    (page,) = write_outputs([tmp_path / "r.html"], landed.plan, landed.flown)
    assert "silent: it answered <500>" in flown_table(landed.flown)
    for words in ("2.5 kB", "it answered &lt;500&gt;", "the collector did not report", "/data/r"):
        assert words in page.read_text()


def test_a_receipt_that_comes_just_after_the_landing_counts():
    rig = with_collector(Rig("px4"))
    rig.take_off(make_plan("px4", {"a": (30, 0)}))
    visit = next_visit(rig)
    rig.run_until(lambda: not rig.vehicle.armed)
    rig.run(4)
    rig.bridge.report_upload(stored("a", visit.time_s))
    assert rig.land().flown.stored


def test_a_collector_that_falls_silent_is_told_of_and_stops_nothing():
    rig = with_collector(Rig("px4"))
    rig.take_off()
    rig.on_step = lambda: None
    assert rig.land().state is State.COMPLETE
    assert (rig.status.visited, len(rig.status.missed)) == ((), 3)
    assert sum("no longer heard" in text for text in rig.notices) == 1


def test_a_paused_hover_is_tried_anew(rig):
    with_collector(rig).take_off(make_plan(rig.autopilot, hover__until_upload=True))
    sensor_id = next_visit(rig).stop.id
    assert rig.ask("return_home").success
    rig.run_until(lambda: (sensor_id, False) in rig.visits)
    rig.bridge.report_upload(Receipt(sensor_id, False, problem="no data came"))
    assert rig.ask("resume").success
    assert next_visit(rig).stop.id == sensor_id
    rig.run(10)
    assert rig.visits[-1] == (sensor_id, True)


def test_a_round_and_its_receipts_outlast_a_restart_and_the_next_round_is_another(tmp_path):
    rig, store = with_collector(Rig("ardupilot")), ProgressStore(tmp_path)
    rig.save = store.save
    plan = rig.take_off(make_plan("ardupilot", hover__until_upload=True, hover__longest_s=8))
    first = next_visit(rig)
    rig.bridge.report_upload(stored(first.stop.id, first.time_s))
    second = next_visit(rig)
    rig.run(1)
    rig.restart_bridge(store.load())
    again = next_visit(rig)
    assert (again.stop.id, again.round_id) == (second.stop.id, first.round_id)
    assert [stop.id for stop in rig.land().flown.stored] == [first.stop.id]
    rig.vehicle.reboot()
    rig.run(5)
    rig.take_off(plan)
    assert next_visit(rig).round_id != first.round_id


@pytest.mark.parametrize("values", [{}, RANGES], ids=["hovering", "passing"])
def test_the_time_remaining_counts_the_holds(rig, values):
    plan = make_plan(rig.autopilot, radio__setup_s=20, **values)
    assert rig.status.remaining_s is None
    assert rig.load(plan).remaining_s == pytest.approx(plan.flight_time_s, abs=1)
    rig.ask("start")
    forecasts_s, status = [], None
    while not (rig.visits and rig.vehicle.is_landed):
        rig.step()
        if rig.status is not status:
            status = rig.status
            forecasts_s.append(rig.now_s + status.remaining_s)
    assert len(forecasts_s) > plan.flight_time_s / 6
    # The built-in PX4 gains seconds on the prediction in its climb, and again in its landing.
    assert forecasts_s[3:] == pytest.approx([rig.now_s] * len(forecasts_s[3:]), abs=6)
    rig.land()
    assert rig.status.remaining_s == 0


def test_the_time_remaining_stands_in_a_pause_and_is_unknown_off_the_mission(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.ask("pause")
    rig.run(12)
    before_s = rig.status.remaining_s
    rig.run(20)
    assert rig.status.remaining_s == pytest.approx(before_s, abs=0.5)
    rig.ask("return_home")
    rig.step()
    assert rig.status.remaining_s is None
