"""The motion models, in the forms that tests compare."""

from types import SimpleNamespace

from aoi_planner.autopilots.vehicle import PROFILES
from aoi_planner.planning.leg_times import FlightModel

STOCK_PARAMETERS = {
    name: {key: parameter.stock for key, parameter in profile.parameters.items()}
    for name, profile in PROFILES.items()
}


def flight_times(points_m, dwells_s, flight, vehicle):
    model = FlightModel(flight, vehicle)
    return SimpleNamespace(
        eta=model.eta(points_m, dwells_s),
        after_delivery_s=model.after_delivery_s,
        speed_mps=model.speed_mps,
        warnings=model.warnings,
    )
