from dataclasses import replace

import numpy as np
import pytest

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.review.calibration import ObservedSortie, better_settings, is_ambiguous
from aoi_planner.settings import Settings, load_settings
from aoi_planner.settings.schema import FlightSettings
from support.models import flight_times

ASSUMED = FlightSettings(delivery="overhead")
ARDUPILOT = Vehicle("ardupilot")


def observed(vehicle=ARDUPILOT, count=12, seed=0, **truth):
    """A sortie flown as `truth` says, with half a second of scatter on each leg."""
    random = np.random.default_rng(seed)
    level_m = np.vstack([(0, 0), random.uniform(-400, 400, (count, 2))])
    points_m = np.column_stack([level_m, np.full(count + 1, 30)])
    dwells_s = random.uniform(0, 5, count)
    eta = flight_times(points_m, dwells_s, replace(ASSUMED, **truth), vehicle).eta
    legs_s = eta[range(count + 1), [*range(1, count + 1), 0]]
    clock_s = 100 + np.cumsum(legs_s + random.normal(0, 0.5, count + 1))
    return ObservedSortie(points_m, dwells_s, clock_s[:-1], clock_s[-1])


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_flight_that_went_as_predicted_needs_nothing(autopilot):
    assert better_settings([observed(Vehicle(autopilot))], ASSUMED, Vehicle(autopilot)) == {}


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_slow_vehicle_is_put_down_to_its_airspeed(autopilot):
    sortie = observed(Vehicle(autopilot), max_airspeed_mps=6.3)
    found = better_settings([sortie], ASSUMED, Vehicle(autopilot))
    assert found == {"flight.max_airspeed_mps": pytest.approx(6.3, abs=0.15)}


def test_a_vehicle_faster_than_asked_is_put_down_to_its_speed():
    found = better_settings([observed(speed_mps=9.5)], ASSUMED, ARDUPILOT)
    assert found == {"flight.speed_mps": pytest.approx(9.5, abs=0.15)}


@pytest.mark.parametrize("from_deg", [2, 100, 255])
def test_a_wind_is_found_with_its_direction(from_deg):
    found = better_settings(
        [observed(wind_speed_mps=6, wind_from_deg=from_deg)], ASSUMED, ARDUPILOT
    )
    flight = Settings().updated(found).flight
    assert set(found) <= {"flight.wind_speed_mps", "flight.wind_from_deg"}
    assert flight.wind_speed_mps == pytest.approx(6, abs=0.3)
    assert flight.wind_from_deg == pytest.approx(from_deg, abs=4)


def test_wind_and_airspeed_are_told_apart():
    truth = {"max_airspeed_mps": 7.0, "wind_speed_mps": 3.0, "wind_from_deg": 140.0}
    found = better_settings([observed(**truth), observed(seed=1, **truth)], ASSUMED, ARDUPILOT)
    assert found == pytest.approx({f"flight.{name}": x for name, x in truth.items()}, rel=0.05)


WINDY = {"wind_speed_mps": 6, "wind_from_deg": 270}


def test_a_measured_wind_is_kept_and_the_airframe_is_fitted():
    px4, windy = Vehicle("px4"), replace(ASSUMED, **WINDY)
    found = better_settings([observed(px4, **WINDY, drag_per_s=0.4)], windy, px4)
    assert found.keys() <= {"flight.max_airspeed_mps", "flight.drag_per_s"}
    assert 12 < found["flight.max_airspeed_mps"] <= 14  # No leg asked for more.

    other = observed(px4, seed=1, **WINDY, drag_per_s=0.4)
    flight = replace(windy, **{key.split(".")[1]: value for key, value in found.items()})
    eta = flight_times(other.points_m, other.dwells_s, flight, px4).eta
    flown_s = other.arrivals_s[-1] - other.arrivals_s[0]
    assert eta[range(1, 12), range(2, 13)].sum() == pytest.approx(flown_s, rel=0.03)


def test_legs_that_no_wind_slowed_cannot_tell_it_from_the_airframe():
    windy, sorties = replace(ASSUMED, **WINDY), [observed()]
    found = better_settings(sorties, windy, ARDUPILOT)
    assert list(found) == ["flight.max_airspeed_mps"]
    assert is_ambiguous(sorties, windy, ARDUPILOT, found)


def test_a_vehicle_that_was_slow_every_way_leaves_no_doubt():
    sorties = [observed(max_airspeed_mps=5.0, wind_speed_mps=3.0, wind_from_deg=140.0)]
    found = better_settings(sorties, ASSUMED, ARDUPILOT)
    assert "flight.wind_speed_mps" in found
    assert not is_ambiguous(sorties, ASSUMED, ARDUPILOT, found)


def test_the_papers_speed_is_corrected_to_the_one_flown_despite_the_stops():
    found = better_settings([observed(speed_mps=20)], load_settings("paper").flight, ARDUPILOT)
    assert found == {"flight.max_airspeed_mps": pytest.approx(10.2, abs=0.2)}


@pytest.mark.parametrize("leg", [1, 4, 7])
def test_one_pause_is_not_taken_for_wind(leg):
    sortie = observed(count=8)
    sortie.arrivals_s[leg:] += 40
    paused = replace(sortie, overhead_s=sortie.overhead_s + 40)
    assert better_settings([paused], ASSUMED, ARDUPILOT) == {}


def test_longer_holds_than_ours_are_not_taken_for_a_lower_speed():
    sortie = observed()
    assert (
        better_settings([replace(sortie, dwells_s=sortie.dwells_s - 4)], ASSUMED, ARDUPILOT) == {}
    )


def test_a_sortie_cut_short_or_with_a_missed_arrival_still_counts():
    sortie = replace(observed(max_airspeed_mps=6), overhead_s=None)
    sortie.arrivals_s[4] = np.nan
    found = better_settings([sortie], ASSUMED, ARDUPILOT)
    assert found == {"flight.max_airspeed_mps": pytest.approx(6, abs=0.15)}


def test_too_few_legs_say_nothing():
    unvisited = ObservedSortie(np.array([(0, 0, 30.0)]), np.empty(0), np.empty(0), None)
    for sorties in ([], [unvisited], [observed(count=1, speed_mps=3)]):
        assert better_settings(sorties, ASSUMED, ARDUPILOT) == {}
