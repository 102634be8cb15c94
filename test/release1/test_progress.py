"""An upgrade in the middle of a field loses nothing that release 1 saved."""

import re
import shutil

import pytest

from release1.pinned import AUTOPILOTS, FIELD, FILES, assert_holds, stored
from support.processes import wait_for
from support.sitl import running_vehicle
from support.station import Station

# Two sorties, of two sensors each.
ORDER = [stop["id"] for stop in stored("plan.json")["stops"]]


def restore(name, folder):
    """Make a stored state folder the only progress there is, and return its document."""
    state = folder / "state" / "aoi_planner"
    shutil.rmtree(state, ignore_errors=True)
    shutil.copytree(FILES / name, state)
    (path,) = (FILES / name).iterdir()
    return stored(path)


def hovers(program):
    return re.findall(r"Hovering over (\w+)\.", program.stderr)


@pytest.fixture
def fly(run):
    return lambda vehicle, *flags: run("fly", *FIELD, "--connect", vehicle.url, "--json", *flags)


def test_between_sorties_only_the_sensors_still_owed_are_flown(fly, folder):
    saved = restore("between-sorties", folder)
    with running_vehicle("sim-px4", folder, speedup=100) as vehicle:
        flight = fly(vehicle, "--start", "-o", "flown.geojson")
        document = flight.document()
    assert hovers(flight) == ORDER[2:]
    assert_holds(document, {"visited": ORDER, "owed": [], "aborted": None})
    ages_s = [result["flown_age_s"] for result in saved["results"]]
    assert [stop["flown_age_s"] for stop in document["stops"][:2]] == pytest.approx(ages_s)
    assert document["flown_sortie_times_s"][:-1] == pytest.approx(saved["sortie_times_s"])
    features = stored(folder / "flown.geojson")["features"]
    earlier, _ = (each for each in features if each["properties"]["kind"] == "track")
    track = [[longitude, latitude] for latitude, longitude in saved["tracks"][0]]
    assert_holds(earlier["geometry"], {"coordinates": track})
    assert not list(folder.glob("state/aoi_planner/progress-*"))


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_flight_under_way_is_followed(fly, folder, autopilot):
    with running_vehicle(f"sim-{autopilot}", folder) as vehicle, Station(vehicle) as pilot:
        first = fly(vehicle, "--start")
        first.says("Leaving")
        # The vehicle waits on its second leg, however long the next run takes to start.
        pilot.select_mode("Hold", "BRAKE")
        assert first.interrupt() == 130
        record = restore(f"mid-flight-{autopilot}", folder)["underway"]["record"]
        arrival_s = record["arrivals_s"][ORDER[0]]
        wait_for(lambda: vehicle.sim.time_s > arrival_s, "the clock of the saved flight")
        second = fly(vehicle, "--start")
        second.says("following it")
        pilot.select_mode("Mission", "AUTO")
        document = second.document()
    assert hovers(second) == ORDER[1:2]
    assert_holds(document, {"visited": ORDER[:2], "owed": ORDER[2:], "aborted": None})
    # Both count back from the landing to a time that only the saved record knows.
    (time_s,), age_s = document["flown_sortie_times_s"], document["stops"][0]["flown_age_s"]
    assert time_s - age_s == pytest.approx(arrival_s - record["started_s"])


def test_a_flight_that_ended_unseen_is_closed_and_restart_forgets_it(fly, folder):
    def latitudes_stored(*flags):
        assert fly(vehicle, *flags).finish() == 0
        return {item.x for item in vehicle.sim.stored_items}

    restore("mid-flight-px4", folder)
    done, owed, *later = (round(stop["latitude"] * 1e7) for stop in stored("plan.json")["stops"])
    with running_vehicle("sim-px4", folder) as vehicle:
        assert latitudes_stored() & {done, owed, *later} == {owed}
        assert latitudes_stored("--restart") & {done, owed, *later} == {done, owed}
