"""A bridge and the built-in vehicle on a fake clock, joined by real bytes on a faulty link."""

import heapq
import itertools
import random
import time

from aoi_planner.autopilots.vehicle import PROFILES, Vehicle
from aoi_planner.bridge.bridge import Bridge
from aoi_planner.bridge.events import Landed, Reply, Status, Visit
from aoi_planner.bridge.states import AFTER_FLIGHT, Request, State
from aoi_planner.field import DEMO_HOME
from aoi_planner.field.sensors import Field, LocalPoint, Sensor
from aoi_planner.mavlink.connection import Notice
from aoi_planner.mavlink.wire import COMPANION_COMPONENT, Codec, mavlink
from aoi_planner.planning import plan_field
from aoi_planner.settings import Settings
from aoi_planner.sim.vehicle import SimVehicle
from support.stored_fence import FenceUpload, tells_of_breach

AUTOPILOTS = ("px4", "ardupilot")
THREE_SENSORS = {"a": (60, 0), "b": (60, 50), "c": (0, 40)}
GROUND_STATION = (255, 190)
ARM = mavlink.MAVLink_command_long_message(
    1, 1, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 1, *[0] * 6
)


def make_plan(autopilot, places=THREE_SENSORS, home=DEMO_HOME, **values):
    """Settings are given as `flight__speed_mps=3`; each dwell is 3 s unless they say otherwise.

    `autopilot` may be a whole Vehicle.
    """
    vehicle = autopilot if isinstance(autopilot, Vehicle) else Vehicle(autopilot)
    defaults = {"flight.altitude_m": 10, "radio.data_bytes": 0, "radio.setup_s": 3}
    changes = {key.replace("__", "."): value for key, value in values.items()}
    settings = Settings().updated({**defaults, "planner.solver": "greedy", **changes})
    field = Field(tuple(Sensor(name, LocalPoint(*place)) for name, place in places.items()))
    return plan_field(field, settings, home=home, vehicle=vehicle)


def decoded(message, sender):
    return Codec(0, 0).unpack(Codec(*sender).pack(message))[0]


def mode_command(autopilot, name, system_id=1):
    mode = next(mode for mode, known in PROFILES[autopilot].modes.names.items() if known == name)
    params = (1, *PROFILES[autopilot].modes.as_params(mode), 0, 0, 0, 0, 0)[:7]
    return mavlink.MAVLink_command_long_message(
        system_id, 1, mavlink.MAV_CMD_DO_SET_MODE, 0, *params
    )


class Radio:
    """One direction of a link. Delays differ from packet to packet, which reorders them."""

    def __init__(self, seed=0, loss=0.0, duplicates=0.0, late=0.0):
        self.cut = False
        self.drops = lambda message: False
        self._random = random.Random(seed)
        self._loss, self._duplicates, self._late = loss, duplicates, late
        self._order = itertools.count()
        self._in_air = []

    def send(self, message, now_s):
        chance = self._random.random
        for _ in range(1 + (chance() < self._duplicates)):
            if not (self.cut or self.drops(message) or chance() < self._loss):
                delay_s = 0.4 * chance() if chance() < self._late else 0.0
                heapq.heappush(self._in_air, (now_s + delay_s, next(self._order), message))

    def arrived(self, now_s):
        messages = []
        while self._in_air and self._in_air[0][0] <= now_s:
            messages.append(heapq.heappop(self._in_air)[2])
        return messages


class Rig:
    def __init__(
        self, autopilot, settings=None, faults=None, home=DEMO_HOME, seed=0, **vehicle_options
    ):
        self.autopilot = autopilot
        self.settings = settings or Settings()
        self.vehicle = SimVehicle(autopilot, home, **vehicle_options)
        self.uplink, self.downlink = (Radio(2 * seed + end, **(faults or {})) for end in (1, 2))
        self.now_s, self.epoch_s = 0.0, time.time()
        self.breached = False  # Whether the autopilot itself ever reported a breach of its fence.
        self._home, self._station_port = home, None
        self.on_step = lambda: None
        self.save = lambda job: None
        self._vehicle_codec = Codec(self.vehicle.system_id, 1)
        self._bridge_codec = Codec(1, COMPANION_COMPONENT)
        self.restart_bridge()

    def restart_bridge(self, saved=()):
        self.bridge = Bridge(self.settings, saved, lambda: self.epoch_s + self.now_s)
        self.events, self.sent = [], []

    @property
    def status(self):
        return self.bridge.status

    def of_type(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def states(self):
        return [state for state, _ in itertools.groupby(s.state for s in self.of_type(Status))]

    @property
    def visits(self):
        return [(visit.stop.id, visit.began) for visit in self.of_type(Visit)]

    @property
    def notices(self):
        return [notice.text for notice in self.of_type(Notice)]

    def step(self, step_s=0.1):
        self.now_s += step_s
        for message in self.vehicle.advance(step_s):
            self.breached |= tells_of_breach(message)
            self.downlink.send(self.from_vehicle(message), self.now_s)
        if self.bridge:
            self._turn_bridge()
        for message in self.uplink.arrived(self.now_s):
            self.vehicle.receive(message)
        self.on_step()

    def from_vehicle(self, message):
        return self._bridge_codec.unpack(self._vehicle_codec.pack(message))[0]

    def _turn_bridge(self):
        for message in self.downlink.arrived(self.now_s):
            self.bridge.receive(message, self.now_s)
        self.bridge.tick(self.now_s)
        for job in self.bridge.backlog.take_unsaved():
            self.save(job)
            self.bridge.backlog.note_saved()
        self._bridge_codec.set_system(self.bridge.connection.own_system)
        for message in self.bridge.take_messages():
            self.sent.append(self._vehicle_codec.unpack(self._bridge_codec.pack(message))[0])
            self.uplink.send(self.sent[-1], self.now_s)
        self.events += self.bridge.take_events()

    def run(self, duration_s):
        for _ in range(round(duration_s / 0.1)):
            self.step()

    def run_without_bridge(self, condition):
        self.bridge, self.downlink.cut = None, True
        self.run_until(condition)
        self.downlink.cut = False

    def run_until(self, condition, timeout_s=600):
        deadline_s = self.now_s + timeout_s
        while not condition():
            assert self.now_s < deadline_s, f"timed out in {self.bridge and self.status}"
            self.step()

    def load(self, plan):
        """Give the bridge a plan, and return the status that the upload ends in."""
        seen = len(self.of_type(Status))
        self.bridge.set_plan(plan)
        ends = (State.READY, State.FAILED)
        self.run_until(lambda: any(s.state in ends for s in self.of_type(Status)[seen:]))
        return self.status

    def ask(self, name):
        seen = len(self.of_type(Reply))
        self.bridge.request(Request(name))
        self.run_until(lambda: len(self.of_type(Reply)) > seen)
        return self.of_type(Reply)[seen]

    def take_off(self, plan=None):
        plan = plan or make_plan(self.autopilot)
        assert self.load(plan).state is State.READY, self.status
        reply = self.ask("start")
        assert reply.success, reply.text
        return plan

    def fly_to_leg(self, visits):
        """Fly on until that many sensors are behind, and the vehicle is under way again."""
        self.run_until(lambda: len(self.visits) >= 2 * visits and self.vehicle.speed_mps > 2.5)

    def land(self):
        self.run_until(lambda: self.status.state in AFTER_FLIGHT)
        return self.of_type(Landed)[-1]

    def from_ground_station(self, message):
        self.vehicle.receive(decoded(message, GROUND_STATION))

    def store_fence(self, zones):
        """Replace the vehicle's zones at once, over a second link. See `stored_fence`."""
        port = self._station_port = self._station_port or self.vehicle.add_port()
        upload, is_due = FenceUpload(zones, self._home, self.vehicle.system_id), True
        while is_due:
            self.vehicle.receive(decoded(upload.latest, GROUND_STATION), port)
            is_due = sum(map(upload.hear, self.vehicle.take(port)))
        upload.check()

    def pilot_selects(self, px4, ardupilot):
        name = px4 if self.autopilot == "px4" else ardupilot
        self.from_ground_station(mode_command(self.autopilot, name))

    def orders(self, since=0):
        """What the bridge sent that could move the vehicle or change its mission."""
        harmless = (
            mavlink.MAV_CMD_SET_MESSAGE_INTERVAL,
            mavlink.MAV_CMD_REQUEST_MESSAGE,
            mavlink.MAV_CMD_RUN_PREARM_CHECKS,
        )
        return [
            message
            for message in self.sent[since:]
            if message.get_type() in ("MISSION_COUNT", "MISSION_SET_CURRENT", "COMMAND_LONG")
            and getattr(message, "command", None) not in harmless
        ]


def pairs(plan):
    return [(stop.id, began) for stop in plan.stops for began in (True, False)]
