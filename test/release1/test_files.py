"""Release 1's files open whole, and the same field still gives the same files."""

import json
from xml.etree import ElementTree

import pytest

from aoi_planner import GeoPoint, Sensor, read_field
from release1.pinned import FIELD, FILES, OLD_LANDING, assert_holds, stored, without

SENSORS = (
    Sensor("007", GeoPoint(47.3979, 8.5515, 495), data_bytes=2e6),
    Sensor("mill", GeoPoint(47.3980, 8.5461, 489), tx_power_w=0.05),
    Sensor("weir", GeoPoint(47.3974, 8.5400, 484), data_bytes=12e6),
    Sensor("barn", GeoPoint(47.3975, 8.5450, 487)),
)


def placemarks(path):
    """Return each placemark's text, and that of its data, by its name."""
    return {
        placemark.findtext("{*}name"): {
            "coordinates": placemark.findtext(".//{*}coordinates").split(),
            **{
                data.get("name"): data.findtext("{*}value")
                for data in placemark.iterfind(".//{*}Data")
            },
        }
        for placemark in ElementTree.parse(path).iterfind(".//{*}Placemark")
    }


def test_a_yaml_field_opens_whole():
    field = read_field(FILES / "field.yaml")
    assert (field.sensors, field.home) == (SENSORS, GeoPoint(47.397742, 8.545594, 488))
    assert (field.is_geographic, field.notes) == (True, ())


@pytest.mark.parametrize("name", ["route.geojson", "route.kml"])
def test_a_map_export_opens_as_a_field(name):
    field, plan = read_field(FILES / name), stored("plan.json")
    assert [sensor.id for sensor in field.sensors] == [stop["id"] for stop in plan["stops"]]
    points = [field.home, *(sensor.position for sensor in field.sensors)]
    for point, place in zip(points, [plan["home"], *plan["stops"]], strict=True):
        expected = pytest.approx((place["latitude"], place["longitude"]), abs=1e-7)
        assert (point.latitude_deg, point.longitude_deg) == expected


def test_plan_writes_the_same_files(run, folder):
    names = ("plan.json", "route.geojson", "route.kml", "route.plan", "route.html")
    flags = [f"--set={key}={value}" for key, value in OLD_LANDING.items()]
    flags += [f"--output={name}" for name in names]
    printed = run("plan", *FIELD, "--json", *flags).document()
    assert_holds(printed, without(stored("plan.json"), "solve_time_s"))
    assert printed["solve_time_s"] >= 0
    assert json.loads((folder / "plan.json").read_text()) == printed
    assert_holds(json.loads((folder / "route.geojson").read_text()), stored("route.geojson"))
    assert_holds(placemarks(folder / "route.kml"), placemarks(FILES / "route.kml"))
    assert_holds(json.loads((folder / "route-1.plan").read_text()), stored("route-1.plan"))
    assert (folder / "route-2.plan").exists()
    assert "weir" in (folder / "route.html").read_text()


def test_a_waypoint_list_is_for_ardupilot_and_the_same(run, folder):
    def rows(path):
        title, *lines = path.read_text().splitlines()
        return [title, *(float(cell) for line in lines for cell in line.split("\t"))]

    document = run("plan", *FIELD, "--json", "-o", "route.waypoints").document()
    assert document["autopilot"] == "ardupilot"
    name = "route-1.waypoints"
    assert rows(folder / name) == pytest.approx(rows(FILES / name), abs=1e-6)
