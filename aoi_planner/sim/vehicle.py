"""The built-in vehicle, without I/O: messages and time go in, and messages come out."""

import math
from collections.abc import Mapping

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Item, Message, mavlink, sender
from aoi_planner.sim import telemetry
from aoi_planner.sim.airframe import STEP_S
from aoi_planner.sim.ardupilot.firmware import ArduPilot
from aoi_planner.sim.firmware import UNSUPPORTED, Faults, Firmware, Hardware
from aoi_planner.sim.mission_messages import answer_other_list
from aoi_planner.sim.port import Port
from aoi_planner.sim.px4.firmware import Px4
from aoi_planner.sim.px4.onboard import OnboardPort

AUTOPILOT_COMPONENT = 1
_UID = 0x3436_5110_0029_0041
_BATTERY_S = 3600.0
# The longest on the ground; the shortest protocol timer is 0.25 s.
_GROUND_STRIDE_STEPS = 5
_KEPT_LISTS = (
    mavlink.MAV_MISSION_TYPE_MISSION,
    mavlink.MAV_MISSION_TYPE_FENCE,
    mavlink.MAV_MISSION_TYPE_ALL,
)
_AUTOPILOTS: dict[str, type[Firmware]] = {"px4": Px4, "ardupilot": ArduPilot}


class SimVehicle(Faults):
    """A multicopter standing at `home` that behaves as `autopilot`, "px4" or "ardupilot".

    `release` is the one to pose as, such as "4.7". `parameters` changes autopilot parameters, by
    that release's names. `uid` is the flight controller's serial number, or 0 for none. With
    `port_bytes_per_s`, PX4's port 0 is in Onboard mode with that MAV_n_RATE. Raises InputError for
    an unknown autopilot, release or parameter, or an impossible value.
    Set an attribute of `Faults` to cause trouble.
    """

    def __init__(
        self,
        autopilot: str,
        home: GeoPoint,
        *,
        system_id: int = 1,
        parameters: Mapping[str, float] | None = None,
        mission_capacity: int | None = None,
        uid: int = _UID,
        port_bytes_per_s: float | None = None,
        release: str | None = None,
    ) -> None:
        if autopilot not in _AUTOPILOTS:
            raise InputError(f"The autopilot is {autopilot!r}; use px4 or ardupilot.")
        if not 0 <= uid < 2**64:
            raise InputError(f"The uid is {uid}; use a number of 64 bits.")
        if port_bytes_per_s is not None and not (autopilot == "px4" and port_bytes_per_s > 0):
            raise InputError(
                f"port_bytes_per_s is {port_bytes_per_s:g}; only px4 takes one, above 0."
            )
        super().__init__()
        self._port_bytes_per_s = port_bytes_per_s
        self._firmware_type = _AUTOPILOTS[autopilot]
        releases = self._firmware_type.RELEASES
        posed = releases.get(next(iter(releases)) if release is None else release)
        if posed is None:
            raise InputError(
                f"The release is {release!r}; the built-in {autopilot} vehicle can pose as "
                f"{', '.join(sorted(releases))}."
            )
        self._hardware = Hardware(
            origin=home,
            system_id=system_id,
            uid=uid,
            release=posed,
            parameters=self._firmware_type.PARAMETERS(parameters or {}, posed),
            capacity=self._firmware_type.CAPACITY if mission_capacity is None else mission_capacity,
            faults=self,
        )
        self._boot(port_count=1)

    @property
    def system_id(self) -> int:
        return self._hardware.system_id

    @property
    def time_s(self) -> float:
        """Seconds since boot."""
        return self._time_s

    @property
    def armed(self) -> bool:
        return self._firmware.armed

    @property
    def in_mission_mode(self) -> bool:
        """Whether the mode is PX4's Mission or Copter's AUTO, armed or not."""
        return self._firmware.mode == self._firmware.MISSION_MODE

    @property
    def on_ground(self) -> bool:
        """Whether it touches the ground, which the autopilot detects only seconds later."""
        return self._hardware.airframe.on_ground

    @property
    def is_landed(self) -> bool:
        """Whether the autopilot has detected that it is on the ground."""
        return self._firmware.is_landed

    @property
    def position_m(self) -> tuple[float, float, float]:
        """East, north and up from `home`."""
        airframe = self._hardware.airframe
        return airframe.position_m.real, airframe.position_m.imag, airframe.height_m

    @property
    def speed_mps(self) -> float:
        """Speed relative to the ground, climb included."""
        airframe = self._hardware.airframe
        return math.hypot(abs(airframe.velocity_mps), airframe.climb_mps)

    @property
    def stored_items(self) -> tuple[Item, ...]:
        """The mission, rounded as the autopilot stores it."""
        return tuple(self._hardware.items)

    def reboot(self) -> None:
        """Swap the battery: the clock and the streams start afresh, but mission and fence stay."""
        self._hardware.airframe.touch_down()
        self.battery_percent, self.battery_voltage_v = 100.0, None
        self._boot(len(self._firmware.ports))

    def add_port(self) -> int:
        """Add a link with its own streams, as for a ground station, and return its number."""
        ports, stream_ids = self._firmware.ports, list(self._firmware.STREAMS_S)
        if self._port_bytes_per_s is not None and not ports:
            ports.append(OnboardPort(self._port_bytes_per_s, stream_ids))
        else:
            ports.append(Port(due_s=dict.fromkeys(stream_ids, 0.0)))
        return len(ports) - 1

    def receive(self, message: Message, port: int = 0) -> None:
        """Act on a decoded message that came in on `port`."""
        firmware, source = self._firmware, self._firmware.ports[port]
        kind = message.get_type()
        if getattr(message, "target_system", 0) not in (0, self.system_id):
            return
        if getattr(message, "target_component", 0) not in (0, AUTOPILOT_COMPONENT):
            return
        self._next_stream_s = 0.0
        if kind == "HEARTBEAT":
            firmware.on_heartbeat(message, source)
        elif kind in ("COMMAND_LONG", "COMMAND_INT"):
            self._on_command(message, source)
        elif kind == "SET_MODE":
            firmware.on_set_mode(message.custom_mode)
        elif kind == "REQUEST_DATA_STREAM":
            telemetry.request_group(firmware, source, message)
        elif kind in ("PARAM_REQUEST_READ", "PARAM_REQUEST_LIST", "PARAM_SET"):
            source.outbox += firmware.parameters.answer(message)
            firmware.tuning = firmware.read_tuning()
        elif kind.startswith("MISSION_") and hasattr(message, "target_system"):
            if getattr(message, "mission_type", 0) in _KEPT_LISTS:
                firmware.on_mission_message(message, source)
            else:
                source.outbox += answer_other_list(message, sender(message))
        self._send_news()

    def advance(self, seconds: float, link_seconds: float | None = None) -> list[Message]:
        """Let `seconds` pass, and return what the vehicle has to send on port 0.

        Waits for a client (transfer timeouts, disarming when idle) see only `link_seconds` pass.
        """
        firmware = self._firmware
        link_start_s = firmware.link_time_s
        link_seconds = seconds if link_seconds is None else link_seconds
        self._time_s += seconds
        first_step, last_step = self._steps, int(self._time_s / STEP_S + 1e-6)
        while self._steps < last_step:
            self._steps += 1 if firmware.armed else self._ground_stride(last_step)
            firmware.time_s = self._steps * STEP_S
            share = (self._steps - first_step) / (last_step - first_step)
            firmware.link_time_s = link_start_s + link_seconds * share
            self._step()
        firmware.link_time_s = link_start_s + link_seconds
        return self.take(0)

    def take(self, port: int) -> list[Message]:
        """Return what waits to be sent on a port."""
        return self._firmware.ports[port].take()

    def _boot(self, port_count: int) -> None:
        self._firmware: Firmware = self._firmware_type(self._hardware)
        self._time_s, self._steps, self._next_stream_s = 0.0, 0, 0.0
        for _ in range(port_count):
            self.add_port()

    def _ground_stride(self, last_step: int) -> int:
        until_stream = round(min(self._next_stream_s / STEP_S, last_step)) - self._steps
        return max(1, min(until_stream, _GROUND_STRIDE_STEPS))

    def _step(self) -> None:
        firmware, hardware = self._firmware, self._hardware
        if firmware.armed:
            firmware.step()
            if self.battery_percent > 0 and not hardware.airframe.on_ground:
                drained = self.battery_percent - 100 * STEP_S / _BATTERY_S
                self.battery_percent = max(0.0, drained)
        firmware.update()
        self._send_news()
        if firmware.time_s + STEP_S / 2 >= self._next_stream_s:
            self._next_stream_s = min(telemetry.send_due(firmware, port) for port in firmware.ports)

    def _send_news(self) -> None:
        firmware = self._firmware
        while firmware.news:
            message_id = firmware.news.pop(0)
            for port in firmware.ports:
                telemetry.send(firmware, port, message_id)

    def _on_command(self, command: Message, port: Port) -> None:
        firmware = self._firmware
        if command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = telemetry.set_interval(firmware, port, command)
        elif command.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            result = telemetry.request_message(firmware, port, command)
        elif handler := firmware.commands.get(command.command):
            result = handler(command)
        else:
            result = UNSUPPORTED
        ack = mavlink.MAVLink_command_ack_message(command.command, result, 0, 0, *sender(command))
        port.send(ack)
