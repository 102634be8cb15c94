"""Flights of the built-in vehicle, as logs to review."""

from aoi_planner.field.sensors import Field, LocalPoint, Sensor
from aoi_planner.mavlink.tlog import FlightLog
from support.rig import Rig


def field_of(places):
    return Field(tuple(Sensor(name, LocalPoint(*place)) for name, place in places.items()))


def logged_flight(folder, plan, wind_mps=(0, 0), keep=lambda message: True, **parameters):
    rig, log = Rig(plan.vehicle.autopilot, parameters=parameters), FlightLog(folder)
    rig.vehicle.wind_mps = wind_mps
    log.open()

    def record(message):
        if keep(message):
            log.record(message, rig.now_s)

    rig.downlink.drops = record
    rig.take_off(plan)
    flown = rig.land().flown
    for _ in plan.sorties[1:]:
        rig.run(30)
        assert rig.ask("start").success
        rig.run(5)
        flown = rig.land().flown
    log.close()
    return log.path, flown
