"""The table of moves, and the codes beside the sentences."""

import pytest

from aoi_planner.bridge.states import TRANSITIONS, Request, State, StateMachine
from aoi_planner.errors import Code
from support.rig import make_plan


def test_every_state_can_be_reached_and_left():
    reached, frontier = set(), {State.CONNECTING}
    while frontier:
        reached |= frontier
        frontier = {goal for state in frontier for goal in TRANSITIONS[state].values()} - reached
    assert reached == set(State)
    assert all(set(TRANSITIONS[state].values()) - {state} for state in State)


def test_an_unlisted_move_is_an_error_and_changes_nothing():
    machine = StateMachine()
    with pytest.raises(AssertionError, match=r"PAUSE cannot happen in State\.CONNECTING"):
        machine.move(Request.PAUSE, "Paused.")
    assert (machine.state, machine.detail) == (State.CONNECTING, "")


def test_a_failed_start_has_its_code_until_the_next_move(rig):
    rig.vehicle.battery_percent = 30
    rig.load(make_plan(rig.autopilot))
    assert rig.ask("start").code is Code.BATTERY_LOW
    assert (rig.status.code, rig.status.refusal_code) == ("battery_low", "battery_low")
    rig.vehicle.battery_percent = 100
    rig.run(2)
    assert rig.ask("start").success
    assert (rig.status.code, rig.status.refusal, rig.status.refusal_code) == ("", "", "")


def test_a_refusal_that_leaves_the_state_alone_shows_in_the_status(rig):
    rig.load(make_plan(rig.autopilot))
    reply = rig.ask("pause")
    assert (rig.status.state, rig.status.code) == (State.READY, "")
    assert (rig.status.refusal, rig.status.refusal_code) == (reply.text, "no_flight")


def test_a_takeover_and_its_abort_are_named(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.pilot_selects("Land", "LAND")
    rig.run(2)
    assert rig.status.code == "taken_over"
    assert rig.land().flown.aborted_code == rig.status.code == "taken_over"
