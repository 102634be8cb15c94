"""A MAVLink client with no retries or checks of its own, to see what a vehicle really answers."""

import math
import struct
import time
from contextlib import closing, contextmanager

from aoi_planner.field import DEMO_HOME, GeoPoint
from aoi_planner.field.geodesy import to_geographic, to_local
from aoi_planner.mavlink.items import Item
from aoi_planner.mavlink.link import open_link
from aoi_planner.mavlink.wire import COMPANION_COMPONENT, Codec, mavlink
from aoi_planner.sim import SimVehicle
from support.sitl import running_vehicle

MODES = {
    "px4": {"mission": (4, 4), "hold": (4, 3), "return": (4, 5), "land": (4, 6)},
    "ardupilot": {"mission": (3, 0), "hold": (4, 0), "return": (6, 0), "land": (9, 0)},
}
_PILOT = (255, 190)
# The real PX4's fastest streams. A busy machine would drop replies along with them.
_PX4_FLOOD = (30, 31, 32, 36, 74, 83, 85, 87, 105, 111, 141, 331)


class RawClient:
    """`exchange(data)` sends bytes and returns those of the next moment.

    All times are on the vehicle's clock. `log` holds every (time, message) from the autopilot.
    """

    def __init__(self, autopilot, system_id, exchange, sim=None):
        self.autopilot, self.system_id, self.sim = autopilot, system_id, sim
        self.is_px4 = autopilot == "px4"
        self.target = (system_id, 1)
        self.time_s = self.started_s = 0.0
        self.log, self.latest = [], {}
        self.plays_ground_station = False
        self._exchange = exchange
        self._codecs = {False: Codec(system_id, COMPANION_COMPONENT), True: Codec(*_PILOT)}
        self._outgoing, self._heartbeat_s = b"", -math.inf

    def send(self, name, *fields, pilot=False):
        message = getattr(mavlink, f"MAVLink_{name}_message")(*fields)
        self.send_message(message, pilot=pilot)

    def send_message(self, message, *, pilot=False):
        self._outgoing += self._codecs[pilot].pack(message)

    def poll(self):
        if self.plays_ground_station and self.time_s - self._heartbeat_s >= 0.5:
            self._heartbeat_s = self.time_s
            self.send("heartbeat", mavlink.MAV_TYPE_GCS, 8, 0, 0, 0, 3, pilot=True)
        data, self._outgoing = self._exchange(self._outgoing), b""
        messages = [m for m in self._codecs[False].unpack(data) if m.get_srcComponent() == 1]
        for message in messages:
            if message.get_type() == "GLOBAL_POSITION_INT":
                self.time_s = message.time_boot_ms / 1000
            self.latest[message.get_type()] = message
            self.log.append((self.time_s, message))
        return messages

    def until(self, condition, limit_s=200):
        """Wait for `condition()`, and return how long it took."""
        start_s, deadline_s = self.time_s, time.monotonic() + 120
        while not condition():
            assert self.time_s - start_s < limit_s, f"not within {limit_s} s"
            assert time.monotonic() < deadline_s, "the vehicle's clock stands still"
            self.poll()
        return self.time_s - start_s

    def wait(self, seconds, *kinds):
        """Return the messages of these types that come within `seconds`."""
        mark, end_s = len(self.log), self.time_s + seconds
        self.until(lambda: self.time_s >= end_s, seconds + 10)
        return self.since(mark, *kinds)

    def since(self, mark, *kinds):
        return [message for _, message in self.log[mark:] if message.get_type() in kinds]

    def expect(self, *kinds, where=lambda message: True, limit_s=10):
        """Return the next message of these types for which `where` holds."""
        mark, found = len(self.log), []

        def has_come():
            nonlocal mark
            found.extend(filter(where, self.since(mark, *kinds)))
            mark = len(self.log)
            return found

        self.until(has_come, limit_s)
        return found[0]

    def command(self, name, *params, pilot=False):
        """Send MAV_CMD_`name`, and return the result's name."""
        number = getattr(mavlink, f"MAV_CMD_{name}")
        self.send("command_long", *self.target, number, 0, *[*params, *[0] * 7][:7], pilot=pilot)
        ack = self.expect("COMMAND_ACK", where=lambda ack: ack.command == number)
        return mavlink.enums["MAV_RESULT"][ack.result].name.removeprefix("MAV_RESULT_")

    def set_mode(self, name):
        return self.command("DO_SET_MODE", 1, *MODES[self.autopilot][name])

    def read_parameter(self, name):
        self.send("param_request_read", *self.target, name.encode(), -1)
        reply = self.expect("PARAM_VALUE", where=lambda reply: reply.param_id == name)
        if self.is_px4 and reply.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            return struct.unpack("<i", struct.pack("<f", reply.param_value))[0]
        return reply.param_value

    def set_parameter(self, name, value):
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        if self.is_px4 and isinstance(value, int):
            kind = mavlink.MAV_PARAM_TYPE_INT32
            (value,) = struct.unpack("<f", struct.pack("<i", value))
        self.send("param_set", *self.target, name.encode(), value, kind)
        self.expect("PARAM_VALUE", where=lambda reply: reply.param_id == name)

    def send_item(self, seq, item, *, current=0, pilot=False):
        fields = (item.frame, item.command, current, item.autocontinue, *item.params)
        self.send(
            "mission_item_int", *self.target, seq, *fields, item.x, item.y, item.z, pilot=pilot
        )

    def ack(self, limit_s=10):
        """Return the name of the next MISSION_ACK's result."""
        return _result(self.expect("MISSION_ACK", limit_s=limit_s))

    def upload(self, items, stop_before=None):
        """Return the result's name, or None once item `stop_before` is asked for."""
        self.send("mission_count", *self.target, len(items))
        for seq in range(len(items) + 1):
            reply = self.expect(
                "MISSION_ACK",
                "MISSION_REQUEST",
                "MISSION_REQUEST_INT",
                where=lambda reply, seq=seq: getattr(reply, "seq", seq) == seq,
            )
            if reply.get_type() == "MISSION_ACK":
                return _result(reply)
            if seq == stop_before:
                break
            self.send_item(seq, items[seq], current=int(seq == 0))
        return None

    def download(self):
        self.send("mission_request_list", *self.target)
        items = []
        for seq in range(self.expect("MISSION_COUNT").count):
            self.send("mission_request_int", *self.target, seq)
            items.append(Item.from_message(self.expect("MISSION_ITEM_INT")))
        self.send("mission_ack", *self.target, 0)
        return items

    def mission(self, *middle, height_m=10.0, speed_mps=5.0):
        """Return home (for ArduPilot), take-off, speed, `middle`, overhead and landing."""
        return [
            *([] if self.is_px4 else [self.waypoint(0, 0)]),
            self.waypoint(0, 0, height_m, command=mavlink.MAV_CMD_NAV_TAKEOFF),
            order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed_mps, -1),
            *middle,
            self.waypoint(0, 0, height_m),
            self.waypoint(0, 0, 0, command=mavlink.MAV_CMD_NAV_LAND),
        ]

    @property
    def first_stop(self):
        """The seq of the first item of a mission's `middle`."""
        return 2 if self.is_px4 else 3

    def waypoint(self, east_m, north_m, height_m=10.0, hold_s=0.0, command=16):
        point = to_geographic(DEMO_HOME, east_m, north_m)
        params = (hold_s, 0.0, 0.0, math.nan if self.is_px4 else 0.0)
        place = (round(point.latitude_deg * 1e7), round(point.longitude_deg * 1e7), height_m)
        return Item(command, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, params, *place)

    def start(self, items):
        assert self.upload(items) == "ACCEPTED"
        self.wait(2)
        if not self.is_px4:
            assert self.set_mode("hold") == "ACCEPTED"
            assert self.command("COMPONENT_ARM_DISARM", 1) == "ACCEPTED"
        assert self.command("MISSION_START") == "ACCEPTED"
        self.started_s = self.time_s
        self.until(lambda: self.armed)

    @property
    def armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def mode(self):
        number = self.latest["HEARTBEAT"].custom_mode
        pair = (number >> 16 & 255, number >> 24) if self.is_px4 else (number, 0)
        return next((name for name, known in MODES[self.autopilot].items() if known == pair), pair)

    @property
    def seq(self):
        return self.latest["MISSION_CURRENT"].seq

    @property
    def is_critical(self):
        return self.latest["HEARTBEAT"].system_status == mavlink.MAV_STATE_CRITICAL

    @property
    def is_landed(self):
        return self.latest["EXTENDED_SYS_STATE"].landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND

    @property
    def height_m(self):
        return self.latest["GLOBAL_POSITION_INT"].relative_alt / 1000

    def is_healthy(self, sensor):
        return bool(self.latest["SYS_STATUS"].onboard_control_sensors_health & sensor)

    @property
    def speed_mps(self):
        position = self.latest["GLOBAL_POSITION_INT"]
        return math.hypot(position.vx, position.vy) / 100

    def distance_m(self, east_m, north_m):
        position = self.latest["GLOBAL_POSITION_INT"]
        here = GeoPoint(position.lat / 1e7, position.lon / 1e7)
        return math.dist(to_local(DEMO_HOME, here), (east_m, north_m))

    def get_ready(self):
        """Ask for telemetry, and wait until the vehicle could arm."""
        self.until(lambda: "HEARTBEAT" in self.latest, math.inf)
        rates_hz = {"GLOBAL_POSITION_INT": 10, "SYS_STATUS": 1, "GPS_RAW_INT": 1}
        rates_hz |= {"MISSION_CURRENT": 5, "EXTENDED_SYS_STATE": 5}
        for name, rate_hz in rates_hz.items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self.send("command_long", *self.target, 511, 0, number, 1e6 / rate_hz, *[0] * 5)
        for number in _PX4_FLOOD if self.is_px4 and not self.sim else ():
            self.send("command_long", *self.target, 511, 0, number, -1, *[0] * 5)
            self.poll()
        self.until(lambda: all(name in self.latest for name in rates_hz), math.inf)
        check = mavlink.MAV_SYS_STATUS_PREARM_CHECK
        self.until(lambda: self.latest["SYS_STATUS"].onboard_control_sensors_health & check)
        # The real Copter passes its checks in STABILIZE before it trusts its position.
        self.until(lambda: self.sim or self.is_px4 or self.time_s > 45)
        self.wait(0.5 if self.sim else 5)
        return self


def order(command, *params):
    return Item(command, mavlink.MAV_FRAME_MISSION, (*params, 0.0, 0.0, 0.0, 0.0)[:4])


def _result(ack):
    return mavlink.enums["MAV_MISSION_RESULT"][ack.type].name.removeprefix("MAV_MISSION_")


def on_fake_clock(autopilot, **options):
    """Return a client of a new built-in vehicle, whose time passes only as it is polled."""
    vehicle, codec = SimVehicle(autopilot, DEMO_HOME, **options), Codec(1, 1)

    def exchange(data):
        for message in codec.unpack(data):
            vehicle.receive(message)
        return b"".join(map(codec.pack, vehicle.advance(0.05)))

    return RawClient(autopilot, vehicle.system_id, exchange, vehicle)


@contextmanager
def raw_client(kind, folder, parameters=None, **options):
    """Yield a ready client of one of `sitl.KINDS`; the built-in ones run on a fake clock."""
    with first_contact(kind, folder, parameters=parameters, **options) as client:
        yield client.get_ready()


@contextmanager
def first_contact(kind, folder, **options):
    """Yield a client that has asked for nothing yet."""
    if kind.startswith("sim-"):
        yield on_fake_clock(kind.removeprefix("sim-"), **options)
        return
    with (
        running_vehicle(kind, folder, **options) as vehicle,
        closing(open_link(vehicle.url)) as link,
    ):

        def exchange(data):
            link.write(data)
            return link.read(0.01)

        yield RawClient(kind, vehicle.system_id, exchange)
