"""Simulated ground sensors, and the example of a radio driver: `visit` -> `upload`.

A real driver keeps this shape. It starts its transfer when a visit begins, without blocking the
callback; publishes one Upload when the transfer ends; and gives up when the visit does.
With `port`, the sensors are HTTP servers instead, and `collector_node` is the driver.
"""

from rclpy.timer import Timer

from aoi_planner.errors import InputError
from aoi_planner.msg import SensorMap, Upload, Visit
from aoi_planner.nodes.base import EVENTS, LATCHED, BaseNode, run_node
from aoi_planner.nodes.served_sensors import ServedSensors
from aoi_planner.settings import SPEEDUP


class SensorNode(BaseNode):
    """Parameters: `speedup`, the simulator's; `silent`, the ids that never answer."""

    def __init__(self) -> None:
        super().__init__("sensor_node")
        self._served = ServedSensors(self) if self.text("port") else None
        if self._served:
            return
        if self.words("slow") or self.words("cutting"):
            self.warn("slow and cutting are only for sensors that speak HTTP; give a port too.")
        speedup = self.text("speedup") or "1"
        try:
            self._speedup = float(str(SPEEDUP.parse(speedup)))
        except ValueError:
            raise InputError(f"speedup is {speedup!r}, but must be {SPEEDUP.expected}.") from None
        self._silent = self.words("silent")
        self._transfer: Timer | None = None
        self._uploads = self.create_publisher(Upload, "upload", EVENTS)
        self.create_subscription(Visit, "visit", self._on_visit, EVENTS)
        if self._silent:
            self.listen(SensorMap, "sensor_map", self._check_silent, LATCHED)

    def close(self) -> None:
        if self._served:
            self._served.close()

    def _check_silent(self, field: SensorMap) -> None:
        for name in sorted(set(self._silent) - {sensor.id for sensor in field.sensors}):
            self.warn(f"silent names {name!r}, but the map has no such sensor; check its id.")

    def _on_visit(self, visit: Visit) -> None:
        self._stop_transfer()
        if visit.event == Visit.BEGAN and visit.sensor_id not in self._silent:
            # The timer stands in for the radio.
            duration_s = max(visit.dwell_s / self._speedup, 0.001)
            self._transfer = self.create_timer(duration_s, lambda: self._finish(visit.sensor_id))

    def _finish(self, sensor_id: str) -> None:
        self._stop_transfer()
        self._uploads.publish(self.stamped(Upload(sensor_id=sensor_id, result=Upload.DONE)))

    def _stop_transfer(self) -> None:
        if self._transfer is not None:
            self.destroy_timer(self._transfer)
            self._transfer = None


def main() -> int:
    return run_node(SensorNode)
