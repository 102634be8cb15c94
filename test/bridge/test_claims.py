"""Whole flights in seeded trouble, with every claim held against what the vehicle really did."""

import math

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from aoi_planner.bridge.events import Landed, Status, Visit
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.bridge.states import IN_FLIGHT, State
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED
from support.rig import AUTOPILOTS, Rig, make_plan, pairs

NEAR = {"a": (25, 0), "b": (25, 25)}
DWELL_S = 5


@pytest.mark.parametrize("batch", range(4))
def test_200_whole_flights_complete_at_30_percent_loss_each_way(autopilot, batch):
    plan = make_plan(autopilot, NEAR, flight__altitude_m=3)
    for seed in range(50 * batch, 50 * batch + 50):
        rig = Rig(autopilot, faults={"loss": 0.3, "duplicates": 0.1, "late": 0.1}, seed=seed)
        rig.take_off(plan)
        landed = rig.land()
        assert landed.state is State.COMPLETE, (seed, rig.status)
        assert [stop.outcome for stop in landed.flown.stops] == [COLLECTED] * 2, seed
        assert rig.visits == pairs(plan), seed
        assert State.OVERRIDDEN not in rig.states, seed
        assert not [text for text in rig.notices if "does not answer" in text], seed


class Witness:
    """The truth, from the vehicle itself. It uses nothing of the bridge's."""

    def __init__(self, rig, plan):
        self.rig, self.plan = rig, plan
        self.path = []
        self.touchdown_s = None
        self.claims = []
        self._seen = 0

    def look(self):
        rig, vehicle = self.rig, self.rig.vehicle
        self.path.append((vehicle.time_s, vehicle.position_m))
        if vehicle.armed and not vehicle.is_landed:  # As docs/model.md defines touchdown.
            self.touchdown_s = None
        elif self.touchdown_s is None:
            self.touchdown_s = vehicle.time_s
        self._seen = min(self._seen, len(rig.events))
        for event in rig.events[self._seen :]:
            self.judge(event)
        self._seen = len(rig.events)

    def stays(self, sensor_id):
        """Each (arrival, duration) within 2 m, where an overshoot of under 6 m is no departure."""
        stop = next(stop for stop in self.plan.stops if stop.id == sensor_id)
        stays, is_there = [], False
        for time_s, (east, north, up) in self.path:
            away_m = max(math.hypot(east - stop.east_m, north - stop.north_m), abs(up - 10))
            if away_m <= 2.05:
                arrival_s = stays.pop()[0] if is_there else time_s
                stays.append((arrival_s, time_s - arrival_s))
            is_there = away_m <= 2.05 or (is_there and away_m <= 6)
        return stays

    def longest_s(self, sensor_id):
        return max((duration_s for _, duration_s in self.stays(sensor_id)), default=-1)

    def judge(self, event):
        vehicle = self.rig.vehicle
        if isinstance(event, Visit) and event.began:
            stays = self.stays(event.stop.id)
            assert any(at - 1 <= event.time_s <= at + span + 3 for at, span in stays), event
        elif isinstance(event, Status):
            assert all(self.longest_s(name) >= DWELL_S - 1 for name in event.visited), event
            assert "disarmed in the air" not in event.detail
            assert "without taking off" not in event.detail
            assert "still armed" not in event.detail
        elif isinstance(event, Landed):
            assert vehicle.on_ground
            self.claims.append(event)
            for stop in event.flown.stops:
                if stop.flown_age_s is not None:
                    ages_s = [self.touchdown_s - at for at, _ in self.stays(stop.id)]
                    assert min(abs(stop.flown_age_s - age_s) for age_s in ages_s) < 3.5, stop
            if event.state is State.COMPLETE:
                assert math.hypot(*vehicle.position_m) < 10
            if "mission is complete" in self.rig.status.detail:
                assert all(self.longest_s(stop.id) >= DWELL_S - 1 for stop in self.plan.stops)


def outage(rig, plan, size):
    rig.uplink.cut = rig.downlink.cut = True
    rig.run(40 * size**2)
    rig.uplink.cut = rig.downlink.cut = False


def skip(rig, plan, size):
    hovers = build_mission(plan, 1).hovers
    seq = hovers[min(int(3 * size), 2)].last_seq + 1
    if rig.vehicle.in_mission_mode and rig.vehicle.position_m[2] > 9:
        rig.from_ground_station(mavlink.MAVLink_mission_set_current_message(1, 1, seq))


def hidden_skip(rig, plan, size):
    rig.uplink.cut = rig.downlink.cut = True
    skip(rig, plan, size)
    outage(rig, plan, size / 2)


def takeover(rig, plan, size):
    if rig.vehicle.in_mission_mode and rig.vehicle.position_m[2] > 9:
        rig.pilot_selects("Hold", "BRAKE")
        rig.run(10 * size)
        rig.pilot_selects("Mission", "AUTO")


def recall(rig, plan, size):
    if rig.vehicle.position_m[2] > 9:
        rig.pilot_selects(*(("Return", "RTL") if size < 0.7 else ("Land", "LAND")))


def slow_streams(rig, plan, size):
    heard_s = {}

    def drops(message):
        kind = message.get_type()
        if kind.startswith(("MISSION_ITEM_I", "MISSION_COU", "PARAM", "COMMAND", "HEARTBEAT")):
            return False
        is_due = rig.now_s >= heard_s.get(kind, 0) + 4 * size
        heard_s[kind] = rig.now_s if is_due else heard_s.get(kind, 0)
        return not is_due

    rig.downlink.drops = drops


def restart(rig, plan, size):
    until_s = rig.now_s + 20 * size
    rig.run_without_bridge(lambda: rig.now_s >= until_s)
    rig.restart_bridge(rig.store.load())
    rig.bridge.set_plan(plan)


def turns_back(troubles):
    """Whether a skipped sensor may have been flown after all, by a later skip that went unseen."""
    sizes = [size for _, trouble, size in troubles if trouble in (skip, hidden_skip)]
    return sizes != sorted(sizes)


TROUBLES = (outage, skip, hidden_skip, takeover, recall, slow_streams, restart)


@settings(max_examples=40, phases=[Phase.explicit, Phase.generate])  # Shrinking takes minutes.
@given(
    autopilot=st.sampled_from(AUTOPILOTS),
    loss=st.sampled_from([0.0, 0.2]),
    troubles=st.lists(
        st.tuples(st.integers(0, 25), st.sampled_from(TROUBLES), st.integers(0, 20)),
        min_size=1,
        max_size=4,
    ),
)
@example(autopilot="px4", loss=0.0, troubles=[(24, restart, 0)])  # In the middle of a hover.
def test_no_claim_is_false(tmp_path_factory, autopilot, loss, troubles):
    rig = Rig(autopilot, faults={"loss": loss, "duplicates": loss / 2, "late": loss / 2})
    rig.store = ProgressStore(tmp_path_factory.mktemp("state"))
    rig.save = rig.store.save
    plan = rig.take_off(make_plan(autopilot, radio__setup_s=DWELL_S))
    witness = Witness(rig, plan)
    rig.on_step = witness.look
    rig.run(5)
    for wait_s, trouble, size in troubles:
        rig.run(wait_s)
        if rig.vehicle.armed:
            trouble(rig, plan, size / 20)
    rig.run_until(lambda: not rig.vehicle.armed)
    rig.run(25)
    assert rig.status.state not in IN_FLIGHT
    for landed in witness.claims:
        # A hover that did happen stays owed only where the mission was not seen to lead to it.
        if landed.flown.aborted_code not in ("taken_over", "failsafe"):
            owed = landed.flown.ids(NOT_REACHED)
            is_unseen = recall in {trouble for _, trouble, _ in troubles} or turns_back(troubles)
            assert is_unseen or all(witness.longest_s(name) < DWELL_S + 1 for name in owed)
