"""Reading the vehicle's own fence. Nothing here can change it."""

from aoi_planner.autopilots import FenceItem, StoredZones, stored_zones
from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink import transfer
from aoi_planner.mavlink.channel import Channel, Procedure
from aoi_planner.mavlink.queries import read_parameters
from aoi_planner.mavlink.telemetry import Telemetry


def read_fence(channel: Channel, telemetry: Telemetry) -> Procedure[None]:
    """Read its parameters and items anew, for `telemetry.vehicle`.

    Raises FlightError on silence, and if zones are in force that cannot be read or make no sense.
    """
    names = [name for name in telemetry.profile.fence.stock if name not in telemetry.lacking]
    yield from read_parameters(channel, telemetry, names)
    yield from read_zones(channel, telemetry)


def read_zones(channel: Channel, telemetry: Telemetry) -> Procedure[None]:
    """Disabled zones are read too, as a switch may enable them at any time."""
    rules = telemetry.profile.fence
    code: Code | None = Code.VEHICLE_SETTING
    try:
        items = yield from transfer.download_fence(channel)
    except FlightError as error:
        # The zones that were read before are still the best that is known.
        known = telemetry.stored_zones or StoredZones()
        code, stored = error.code, StoredZones(known.zones, str(error))
    else:
        if items is not None:
            stored = stored_zones(
                [FenceItem(item.command, item.params[0], item.position) for item in items]
            )
        else:
            count = telemetry.fence_parameters.get(rules.count_parameter)
            sign = f", and {rules.count_parameter} shows that there are some" if count else ""
            fault = f"The zones of the vehicle's fence cannot be read over MAVLink 1{sign}"
            stored = StoredZones((), f"{fault}; {rules.mavlink2_remedy}.")
            code = code if count else None
    telemetry.keep_zones(stored)
    if code and stored.fault and telemetry.heeds_zones:
        raise FlightError(code, stored.fault)
