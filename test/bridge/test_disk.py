"""A disk that is slow or full, under a bridge on a real link."""

import shutil
import threading
from contextlib import closing

import pytest

from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.bridge.recorder import default_state_folder
from aoi_planner.bridge.session import Session
from aoi_planner.bridge.states import Request, State
from aoi_planner.settings.schema import Settings
from support.processes import wait_for
from support.rig import make_plan
from support.sitl import running_vehicle


@pytest.fixture
def session(tmp_path):
    with (
        running_vehicle("sim-px4", tmp_path) as vehicle,
        closing(Session(vehicle.url, Settings())) as session,
    ):
        session.vehicle = vehicle.sim
        session.start()
        session.set_plan(make_plan("px4"))
        reach(session, State.READY)
        yield session


def reach(session, state):
    wait_for(lambda: session.status.state is state, lambda: session.status)


def test_the_start_waits_for_the_disk_but_the_link_never_does(session, monkeypatch):
    turning, stuck, save = threading.Event(), threading.Event(), ProgressStore.save

    def slow_save(store, job):
        stuck.set()
        turning.wait()
        save(store, job)

    monkeypatch.setattr(ProgressStore, "save", slow_save)
    session.request(Request.START)
    try:
        wait_for(stuck.is_set, "the first save")
        later_s = session.telemetry.fix.time_s + 20
        wait_for(lambda: session.telemetry.fix.time_s > later_s, "telemetry")
        assert (session.status.state, session.vehicle.armed) == (State.STARTING, False)
        turning.set()
        reach(session, State.FLYING)
        turning.clear()
        reach(session, State.COMPLETE)
    finally:
        turning.set()
    session.close()
    assert ProgressStore(default_state_folder()).load() == []


def test_no_start_is_sent_if_the_flight_cannot_be_saved(session):
    shutil.rmtree(default_state_folder())
    session.request(Request.START)
    reach(session, State.FAILED)
    assert session.status.code == "progress_not_saved"
    assert "cannot be written" in session.status.detail
    assert not session.vehicle.armed
