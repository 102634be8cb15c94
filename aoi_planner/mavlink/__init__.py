"""MAVLink: bytes, links, commands, parameters, missions, fences and logs. It knows no plans."""

from aoi_planner.mavlink import transfer
from aoi_planner.mavlink.channel import Procedure, Task
from aoi_planner.mavlink.connection import Connection, Notice
from aoi_planner.mavlink.fence import read_fence
from aoi_planner.mavlink.items import UNUSED, Item, Mission, speed_params
from aoi_planner.mavlink.link import Link, free_port, open_link
from aoi_planner.mavlink.matching import first_difference
from aoi_planner.mavlink.queries import read_parameters
from aoi_planner.mavlink.signing import read_signing_key
from aoi_planner.mavlink.telemetry import MULTICOPTERS, Fix, Telemetry, is_autopilot_heartbeat
from aoi_planner.mavlink.tlog import FlightLog, read_log
from aoi_planner.mavlink.url import parse_url
from aoi_planner.mavlink.wire import (
    COMPANION_COMPONENT,
    Codec,
    EventMessage,
    Message,
    enum_name,
    mavlink,
    sender,
)
