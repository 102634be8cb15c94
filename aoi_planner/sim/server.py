"""Runs the built-in vehicle against the wall clock, on a link."""

import math
import threading
import time

from aoi_planner.errors import InputError
from aoi_planner.mavlink import Codec, Link
from aoi_planner.sim.vehicle import AUTOPILOT_COMPONENT, SimVehicle

_FLYING_TICK_S = 0.005
_IDLE_TICK_S = 0.025
# Nothing happens on the ground, and a flood of telemetry would only keep the client busy.
_FASTEST_ON_GROUND = 10.0
# Time lost beyond these is dropped, so that a stall is not followed by a burst.
_LONGEST_TICK_S = 0.05
_LONGEST_STRIDE_S = 2.0


def serve(
    vehicle: SimVehicle,
    link: Link,
    speedup: float,
    stop: threading.Event,
    signing_key: bytes | None = None,
    *,
    ground_link: Link | None = None,
) -> None:
    """Fly at up to `speedup` times real time until `stop` is set. The links stay open.

    Transfer timeouts stay in real time, as a client is no faster for the vehicle being so.
    `ground_link` is a second, unsigned link. Raises InputError unless `speedup` is positive.
    """
    if not 0 < speedup < math.inf:
        raise InputError(f"The speed-up is {speedup:g}; use a number above 0.")
    ends = [(0, link, Codec(vehicle.system_id, AUTOPILOT_COMPONENT, signing_key))]
    if ground_link is not None:
        ends.append(
            (vehicle.add_port(), ground_link, Codec(vehicle.system_id, AUTOPILOT_COMPONENT))
        )
    last_s = time.monotonic()
    while not stop.is_set():
        pace = speedup if vehicle.armed else min(speedup, _FASTEST_ON_GROUND)
        tick_s = _FLYING_TICK_S if vehicle.armed else _IDLE_TICK_S
        for port, end, codec in ends:
            wait_s = 0.0 if port else max(0.0, last_s + tick_s - time.monotonic())
            for message in codec.unpack(end.read(wait_s)):
                vehicle.receive(message, port)
                if message.get_type() == "HEARTBEAT":  # Both autopilots pass these on.
                    for _, other, _ in ends:
                        if other is not end:
                            other.write(bytes(message.get_msgbuf()))
        now_s = time.monotonic()
        passed_s, last_s = min(now_s - last_s, _LONGEST_TICK_S), now_s
        first = vehicle.advance(min(passed_s * pace, _LONGEST_STRIDE_S), passed_s)
        for port, end, codec in ends:
            codec.set_signing_time(time.time())
            end.write(b"".join(map(codec.pack, vehicle.take(port) if port else first)))
