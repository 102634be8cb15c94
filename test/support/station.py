"""A ground station on the vehicle's second link: it plays the pilot, and sees what really flies."""

import math
import queue
import struct
import threading
import time
from typing import NamedTuple

from pyproj import Geod

from aoi_planner.mavlink.link import open_link
from aoi_planner.mavlink.wire import Codec, mavlink
from support.processes import wait_for
from support.rig import GROUND_STATION, mode_command
from support.stored_fence import FenceUpload, tells_of_breach

_GEOD = Geod(ellps="WGS84")


class Sample(NamedTuple):
    time_s: float
    latitude: float
    longitude: float
    height_m: float
    speed_mps: float
    true_speed_mps: float  # From SIH, and else NaN. The rest are the autopilot's estimates.

    def distance_m(self, latitude, longitude):
        return _GEOD.inv(self.longitude, self.latitude, longitude, latitude)[2]


class Station:
    """It sends a heartbeat only while `beating`, as that changes what an autopilot does."""

    def __init__(self, vehicle):
        self.vehicle = vehicle
        self.samples = []
        self.armed = self.ever_armed = self.beating = False
        self.breached = False  # Whether the autopilot itself ever reported a breach of its fence.
        self._upload = self._release = None
        self._true_speed_mps = math.nan
        self._outbox = queue.SimpleQueue()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def send(self, message):
        self._outbox.put(message)

    def release(self):
        """Ask for the major and the minor number of the autopilot's version."""
        params = (mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION, 0, 0, 0, 0, 0, 0)
        request = (self.vehicle.system_id, 1, mavlink.MAV_CMD_REQUEST_MESSAGE, 0, *params)
        wait_for(lambda: self.samples, "the vehicle")
        self.send(mavlink.MAVLink_command_long_message(*request))
        return wait_for(lambda: self._release, "the version")

    def set_parameter(self, name, value):
        """An int is sent as PX4 takes one: as its own bytes."""
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        if self.vehicle.autopilot == "px4" and isinstance(value, int):
            kind, value = (
                mavlink.MAV_PARAM_TYPE_INT32,
                struct.unpack("<f", struct.pack("<i", value))[0],
            )
        self.send(
            mavlink.MAVLink_param_set_message(self.vehicle.system_id, 1, name.encode(), value, kind)
        )

    def store_fence(self, zones):
        """Replace the vehicle's zones; `stored_fence` has their form. Copter needs FENCE_ENABLE."""
        wait_for(lambda: self.samples, "the vehicle")
        self._upload = upload = FenceUpload(zones, self.vehicle.home, self.vehicle.system_id)
        self.send(upload.latest)
        wait_for(lambda: upload.result, "the fence to be stored")
        upload.check()

    def select_mode(self, px4, ardupilot):
        name = px4 if self.vehicle.autopilot == "px4" else ardupilot
        self.send(mode_command(self.vehicle.autopilot, name, self.vehicle.system_id))

    def watch(self, duration_s):
        """Return the samples of the next `duration_s` of the vehicle's time."""
        first = len(wait_for(lambda: self.samples, "a position")) - 1
        end_s = self.samples[first].time_s + duration_s
        wait_for(lambda: self.samples[-1].time_s >= end_s, "the vehicle's clock")
        return [sample for sample in self.samples[first:] if sample.time_s <= end_s]

    def longest_rest_s(self, latitude, longitude):
        """The longest unbroken time within 2 m of a point and below 1 m/s."""
        longest_s, since_s = 0.0, None
        for sample in self.samples:
            if sample.speed_mps < 1 and sample.distance_m(latitude, longitude) <= 2:
                since_s = since_s or sample.time_s
                longest_s = max(longest_s, sample.time_s - since_s)
            else:
                since_s = None
        return longest_s

    def _run(self):
        link, codec = open_link(self.vehicle.gcs_url), Codec(*GROUND_STATION)
        streams = [mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT]
        if self.vehicle.is_sih:
            streams.append(mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION)
        command = (self.vehicle.system_id, 1, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0)
        requests = [
            mavlink.MAVLink_command_long_message(*command, stream, 100_000, 0, 0, 0, 0, 0)
            for stream in streams
        ]
        heartbeat = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, 8, 0, 0, 4, 3)
        beat_s, streaming = 0.0, False
        while not self._stop.is_set():
            for message in codec.unpack(link.read(0.01)):
                streaming |= message.get_type() == "COMMAND_ACK"
                if message.get_srcComponent() == 1:
                    self._note(message)
            if time.monotonic() > beat_s:
                beat_s = time.monotonic() + 0.5 / self.vehicle.speedup
                for message in requests * (not streaming) + [heartbeat] * self.beating:
                    self.send(message)
            while not self._outbox.empty():
                link.write(codec.pack(self._outbox.get()))
        link.close()

    def _note(self, message):
        self.breached |= tells_of_breach(message)
        if self._upload and self._upload.hear(message):
            self.send(self._upload.latest)
        if message.get_type() == "GLOBAL_POSITION_INT":
            speeds_mps = (_speed_mps(message), self._true_speed_mps)
            place = (message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1000)
            self.samples.append(Sample(message.time_boot_ms / 1000, *place, *speeds_mps))
        elif message.get_type() == "HIL_STATE_QUATERNION":
            self._true_speed_mps = _speed_mps(message)
        elif message.get_type() == "AUTOPILOT_VERSION":
            self._release = tuple(message.flight_sw_version.to_bytes(4, "big")[:2])
        elif message.get_type() == "HEARTBEAT":
            self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.ever_armed |= self.armed


def _speed_mps(message):
    return math.hypot(message.vx, message.vy, message.vz) / 100
