"""A plan with ranges that no planner made, so that every figure in it can be checked by eye."""

from aoi_planner.autopilots import Vehicle
from aoi_planner.field import DEMO_HOME, to_geographic
from aoi_planner.planning.plan import Baseline, Plan
from aoi_planner.planning.route import Sortie, Stop, Upload, Waypoint
from aoi_planner.settings import Settings

IDS = ("passed", "corner", "rest-1", "rest-2", "plain")


def drawn_plan(ids=IDS, home=DEMO_HOME):
    """Round a 400 m by 300 m rectangle, 30 m high. A range of 50 m reaches 40 m to the side.

    Two uploads run in passing and two share a hover; the last sensor has no range.
    """

    def place(east_m, north_m):
        return home and to_geographic(home, east_m, north_m), float(east_m), float(north_m), 30.0

    radio = (50.0, 0.0, 1e6, 0.1)
    stops = (
        Stop(ids[0], 1, *place(120, -20), 5.0, 190.0, *radio),
        Stop(ids[1], 1, *place(390, 10), 5.0, 150.0, *radio),
        Stop(ids[2], 1, *place(420, 300), 5.0, 110.0, *radio),
        Stop(ids[3], 1, *place(400, 320), 5.0, 105.0, 50.0, 0.0, 0.0, 0.2),
        Stop(ids[4], 1, *place(0, 300), 5.0, 45.0),
    )
    above_home = Waypoint(home, 0.0, 0.0, 30.0, 8.0)
    waypoints = (
        above_home,
        Waypoint(*place(400, 0), 8.0),
        Waypoint(*place(400, 300), 6.0, 10.0),
        Waypoint(*place(0, 300), 8.0, 5.0, ids[4]),
        above_home,
    )
    spans = ((0.25, 0.35, 30.0), (0.95, 1.05, 70.0), (2, 2, 110.0), (2, 2, 115.0), (3, 3, 175.0))
    uploads = tuple(Upload(stop, *span) for stop, span in zip(stops, spans, strict=True))
    return Plan(
        stops=stops,
        sortie_times_s=(220.0,),
        speed_mps=8.0,
        home=home,
        solver="drawn",
        optimal=False,
        lower_bound_s=100.0,
        solve_time_s=0.0,
        settings=Settings().updated({"flight.altitude_m": 30, "flight.speed_mps": 8}),
        vehicle=Vehicle("px4"),
        source="field.csv",
        field_id="0",
        route=(Sortie(waypoints, uploads),),
        hovering=Baseline(480.0, 300.0, 520.0, 1),
    )
