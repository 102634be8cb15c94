import pytest
from pymavlink import mavutil

from support.processes import command, wait_for

LOW = ("--set", "flight.altitude_m=12")


def test_eight_sensors_are_hovered_over_logged_and_reviewed(boot, fly, eight_sensors, tmp_path):
    station = boot()
    high = ("--set", "flight.altitude_m=50")
    flight = fly(eight_sensors, station, "--start", "-o", "flown.html", *high)
    document = flight.document()

    dwells_s = [stop["dwell_s"] for stop in document["stops"]]
    assert (min(dwells_s), max(dwells_s)) == pytest.approx((0.134, 10), abs=0.001)
    for stop in document["stops"]:
        rest_s = station.longest_rest_s(stop["latitude"], stop["longitude"])
        assert stop["dwell_s"] <= rest_s < stop["dwell_s"] + 8, stop["id"]
        assert flight.stderr.count(f"Hovering over {stop['id']}.") == 1
        assert flight.stderr.count(f"Leaving {stop['id']}.") == 1
    assert flight.stderr.count("The mission is complete.") == 1
    assert document["flown_max_age_s"] == pytest.approx(document["max_age_s"], rel=0.05)
    assert document["flown_average_age_s"] == pytest.approx(document["average_age_s"], rel=0.05)
    wait_for(lambda: not station.armed, "disarming")
    assert (tmp_path / "flown.html").exists()

    (log,) = tmp_path.glob("state/aoi_planner/*.tlog")
    reader = mavutil.mavlogfile(str(log))
    kinds = {message.get_type() for message in iter(reader.recv_match, None)}
    reader.close()
    assert {"HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_ITEM_INT", "PARAM_VALUE"} <= kinds
    assert "BAD_DATA" not in kinds
    review = command("review", log, eight_sensors, "--json", *high, folder=tmp_path).document()
    assert [stop["id"] for stop in review["stops"]] == [stop["id"] for stop in document["stops"]]
    assert review["flown_average_age_s"] == pytest.approx(document["flown_average_age_s"], abs=1)


def test_without_start_the_mission_is_uploaded_and_nothing_arms(boot, fly, long_legs):
    station = boot()
    flight = fly(long_legs, station)
    assert "flown_max_age_s" not in flight.document()
    assert "verified" in flight.stderr
    station.watch(15)
    assert not station.ever_armed


def test_ctrl_c_leaves_the_vehicle_flying_and_a_new_run_follows_it(boot, fly, long_legs):
    station = boot(speedup=10)
    slow = ("--start", "--set", "flight.speed_mps=3", *LOW)
    first = fly(long_legs, station, *slow)
    first.says("Leaving")
    assert first.interrupt() == 130
    assert "lands at home by itself" in first.stderr
    second = fly(long_legs, station, *slow)
    document = second.document()
    # On a slow computer a hover may pass while the second run starts.
    assert document["visited"]
    assert len(document["visited"] + document["unconfirmed"]) == 3
    assert "following it" in second.stderr
    assert "Uploading" not in second.stderr


def test_a_pilots_abort_is_reported_and_the_same_mission_flies_again_from_its_start(
    boot, fly, long_legs
):
    station = boot()
    aborted = fly(long_legs, station, "--start", *LOW)
    aborted.says("Leaving")
    station.select_mode("Return", "RTL")
    document = aborted.document(exit_code=1)
    order = [stop["id"] for stop in document["stops"]]
    assert (document["visited"], document["missed"]) == (order[:1], order[1:])
    assert "Aborted" in aborted.stderr

    again = fly(long_legs, station, "--start", "--restart", *LOW)
    assert again.document()["visited"] == order
    assert again.stderr.count("Hovering over") == 3


def test_the_ground_stations_failsafe_fires_with_the_bridge_running_and_wins(
    kind, boot, fly, long_legs
):
    if kind.endswith("px4"):
        station = boot(NAV_DLL_ACT=2, COM_DL_LOSS_T=10)
    else:
        station = boot(FS_GCS_ENABLE=1, FS_GCS_TIMEOUT=10)
    station.beating = True
    flight = fly(long_legs, station, "--start", "--set", "flight.speed_mps=3", *LOW)
    flight.says("Leaving")
    station.beating = False
    document = flight.document(exit_code=1)
    assert "failsafe" in document["aborted"]
    assert len(document["missed"]) == 2
