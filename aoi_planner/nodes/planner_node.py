"""`sensor_map`, `home` and `vehicle` -> `mission`, with `path` and `markers` for RViz."""

import math
import os
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from sensor_msgs.msg import NavSatFix, NavSatStatus
from visualization_msgs.msg import MarkerArray

from aoi_planner import msg
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, check_field, parse_position
from aoi_planner.nodes import conversions, display
from aoi_planner.nodes.base import LATCHED, BaseNode, Health, run_node
from aoi_planner.planning import Plan, is_compiled, plan_field, warm_up
from aoi_planner.settings import Settings

_IN_THE_AIR = range(msg.MissionStatus.FLYING, msg.MissionStatus.RETURNING + 1)
_OTHERS_SETTINGS = ("field.", "safety.", "bridge.", "collector.")


class PlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("planner_node")
        self._fixed_home = parse_position(self.text("home")) if self.text("home") else None
        self._vehicle = Vehicle(self.text("autopilot") or "px4")
        self._vehicle_home: GeoPoint | None = None
        self._field: Field | None = None
        self._problem: object = None
        self._plan: Plan | None = None
        self._shown: Plan | None = None
        self._status = msg.MissionStatus()
        self._health: Health = (DiagnosticStatus.WARN, "Waiting for a sensor map.")

        self._missions = self.create_publisher(msg.Mission, "mission", LATCHED)
        self._paths = self.create_publisher(Path, "path", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "markers", LATCHED)
        self.listen(msg.SensorMap, "sensor_map", self._on_map, LATCHED)
        self.listen(msg.Vehicle, "vehicle", self._on_vehicle, LATCHED)
        self.listen(NavSatFix, "home", self._on_home, LATCHED)
        self.create_subscription(msg.MissionStatus, "mission_status", self._on_status, LATCHED)
        self.report_health(lambda: {"plan": self._health})

        # Results come back through the executor, so that all state stays in one thread.
        self._result_came = self.create_guard_condition(self._on_result)
        if not is_compiled(self.settings):
            self.info("Compiling the solvers for this computer; this happens once.")
        self._worker = ThreadPoolExecutor(1)
        self._compiling: Future[Any] = self._worker.submit(warm_up, self.settings)
        self._planning: Future[Plan] | None = None

    def change_settings(self, settings: Settings) -> None:
        before = self.settings.as_dict()
        for key, value in settings.as_dict().items():
            if value != before[key] and key.startswith(_OTHERS_SETTINGS):
                self.warn(f"The planner does not read {key}; give it to the node that does.")
        self.settings = settings
        self._replan()

    def close(self) -> None:
        self._problem = None
        if wait([self._compiling, self._planning or self._compiling], timeout=2.0).not_done:
            os._exit(0)  # Python cannot shut down in good order around a running compile.

    def _on_map(self, message: msg.SensorMap) -> None:
        try:
            field = conversions.field_from(message)
            check_field(field)
        except InputError as error:
            self._refuse(error)
        else:
            self._field = field
            self._replan()

    def _on_vehicle(self, message: msg.Vehicle) -> None:
        try:
            vehicle = conversions.vehicle_from(message)
        except InputError as error:
            self._refuse(error)
        else:
            if self.text("autopilot") and vehicle.autopilot != self._vehicle.autopilot:
                self.warn(
                    f"The vehicle runs {vehicle.autopilot}, so the plan is for that and not for "
                    f"{self._vehicle.autopilot}."
                )
            self._vehicle = vehicle
            self._replan()

    def _on_home(self, message: NavSatFix) -> None:
        on_earth = abs(message.latitude) <= 90 and abs(message.longitude) <= 180
        if not on_earth or message.status.status == NavSatStatus.STATUS_NO_FIX:
            self.warn(f"Ignoring a home with no fix: {message.latitude},{message.longitude}.")
            return
        elevation_m = message.altitude if math.isfinite(message.altitude) else None
        self._vehicle_home = GeoPoint(message.latitude, message.longitude, elevation_m)
        self._replan()

    def _on_status(self, message: msg.MissionStatus) -> None:
        self._status = message
        self._show()

    def _replan(self) -> None:
        if self._field is None:
            return
        home = self._fixed_home or self._vehicle_home
        if self._field.is_geographic and not (home or self._field.home):
            text = "Waiting for a home: from the bridge, or from the parameter home (LAT,LON)."
            self._health = (DiagnosticStatus.WARN, text)
            self.info(text)
            return
        problem = (self._field, self.settings, home, self._vehicle)
        if problem != self._problem:
            self._problem = problem
            self._health = (DiagnosticStatus.OK, "Planning.")
            self._planning = self._worker.submit(
                partial(plan_field, self._field, self.settings, home=home, vehicle=self._vehicle),
                cancel=lambda: self._problem is not problem,
            )
            self._planning.add_done_callback(lambda _: self._result_came.trigger())

    def _on_result(self) -> None:
        """Only the newest problem's result counts."""
        if self._planning and self._planning.done():
            planning, self._planning = self._planning, None
            try:
                self._publish(planning.result())
            except InputError as error:
                self._refuse(error)

    def _publish(self, plan: Plan) -> None:
        self._plan = plan
        self._missions.publish(self.stamped(conversions.mission_message(plan)))
        for warning in plan.warnings:
            self.warn(warning)
        summary = (
            f"Planned {len(plan.stops)} sensors for {plan.vehicle.autopilot}: max age "
            f"{plan.max_age_s:.1f} s, average age {plan.average_age_s:.1f} s, {plan.certificate}."
        )
        self._health = (DiagnosticStatus.OK, summary)
        self.info(summary)
        self._show()

    def _refuse(self, error: InputError) -> None:
        self._health = (DiagnosticStatus.ERROR, str(error))
        self.error(f"{error} The last good mission stands." if self._plan else str(error))

    def _show(self) -> None:
        if self._plan is None:
            return
        header = self.stamped(Path()).header
        # A new plan waits for the landing, so the picture does too.
        flying = self._status.state in _IN_THE_AIR
        if self._shown is None or (self._shown is not self._plan and not flying):
            self._shown = self._plan
            self._paths.publish(display.path_message(self._shown, header))
        self._markers.publish(display.markers_message(self._shown, self._status, header))


def main() -> int:
    return run_node(PlannerNode)
