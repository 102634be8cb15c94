"""`mission` -> the autopilot, and what the vehicle does -> topics."""

import queue
import threading
from contextlib import suppress
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import Executor, MultiThreadedExecutor
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_srvs.srv import Trigger

from aoi_planner import msg
from aoi_planner.bridge import (
    IN_FLIGHT,
    CollectorReport,
    Event,
    Landed,
    Reply,
    Request,
    Session,
    State,
    Status,
    VehicleFound,
    Visit,
    battery_words,
)
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Fix
from aoi_planner.nodes import conversions, display, flight_messages
from aoi_planner.nodes.base import EVENTS, LATCHED, BaseNode, Health, run_node
from aoi_planner.planning import mission_warnings
from aoi_planner.report import flown_table, stored_line, visit_line

_TROUBLE = (State.FAILED, State.OVERRIDDEN, State.ABORTED)
_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class BridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("bridge_node")
        self._url = self.text("connect")
        if not self._url:
            raise InputError("bridge_node needs the parameter connect, such as /dev/ttyACM0,57600.")
        self._session = Session(self._url, self.settings)
        self._origin: GeoPoint | None = None
        self._last_fix: Fix | None = None
        self._logged = {"detail": "", "link": ""}
        self._replies: dict[Request, queue.SimpleQueue[Reply]] = {}

        self._homes = self.create_publisher(NavSatFix, "home", LATCHED)
        self._vehicles = self.create_publisher(msg.Vehicle, "vehicle", LATCHED)
        self._statuses = self.create_publisher(msg.MissionStatus, "mission_status", LATCHED)
        self._reports = self.create_publisher(msg.AgeReport, "age_report", LATCHED)
        self._visits = self.create_publisher(msg.Visit, "visit", EVENTS)
        self._poses = self.create_publisher(PoseStamped, "pose", 10)
        self._positions = self.create_publisher(msg.Position, "position", 10)
        self.create_subscription(msg.CollectorStatus, "collector_status", self._on_collector, 10)
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.Upload, "upload", self._on_upload, EVENTS)
        for request in Request:
            self._replies[request] = queue.SimpleQueue()
            # Each waits for the vehicle in a thread of its own, and so holds up nothing else.
            group = MutuallyExclusiveCallbackGroup()
            self.create_service(
                Trigger, f"~/{request.value}", partial(self._serve, request), callback_group=group
            )
        self.create_timer(0.1, self._publish_pose)
        self.report_health(self._read_health)
        # Not in the link's thread, since logging may wait for the disk.
        self._relay = threading.Thread(target=self._relay_events, daemon=True)
        self._session.start()
        self._relay.start()

    def make_executor(self) -> Executor:
        return MultiThreadedExecutor(num_threads=len(Request) + 1)

    def close(self) -> None:
        self._session.close()
        self._relay.join()
        if self._session.telemetry.armed:
            self.warn(self._session.outlook)

    def _on_mission(self, message: msg.Mission) -> None:
        try:
            plan = conversions.plan_from(message, self.configuration)
        except InputError as error:
            self.error(f"{error} The last good mission stands.")
            self._session.refuse_plan(str(error))
            return
        # Those that came in the message are for its planner to log.
        added = plan.warnings[len(message.warnings) :]
        for warning in (*added, *mission_warnings(plan, self.configuration)):
            self.warn(warning)
        if self._session.status.state not in IN_FLIGHT or self._origin is None:
            self._origin = plan.home
        self._session.set_plan(plan)

    def _on_upload(self, message: msg.Upload) -> None:
        if message.result not in (msg.Upload.DONE, msg.Upload.FAILED):
            self.warn(
                f"The upload for {message.sensor_id!r} has the result {message.result}, which "
                "counts as FAILED; send DONE or FAILED."
            )
        self._session.report_upload(flight_messages.receipt_from(message))

    def _on_collector(self, message: msg.CollectorStatus) -> None:
        self._session.report_collector(CollectorReport(message.directory, message.problem))

    def _serve(
        self, request: Request, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        self._session.request(request)
        response.message = "The bridge has stopped."
        while self._relay.is_alive():
            try:
                reply = self._replies[request].get(timeout=0.2)
            except queue.Empty:
                continue
            response.success, response.message = reply.success, reply.text
            break
        return response

    def _relay_events(self) -> None:
        while self._session.alive or not self._session.events.empty():
            with suppress(queue.Empty):
                self._on_event(self._session.events.get(timeout=0.2))

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Fix):
            if self._positions.get_subscription_count():
                self._positions.publish(self.stamped(flight_messages.position_message(event)))
        elif isinstance(event, Status):
            self._statuses.publish(self.stamped(flight_messages.status_message(event, self._url)))
            if event.detail != self._logged["detail"]:
                self._logged["detail"] = event.detail
                (self.warn if event.state in _TROUBLE else self.info)(event.detail)
        elif isinstance(event, Visit):
            self._visits.publish(self.stamped(flight_messages.visit_message(event)))
            self.info(visit_line(event.stop.id, event.began, event.stop.range_m is not None))
        elif isinstance(event, VehicleFound):
            self._vehicles.publish(self.stamped(conversions.vehicle_message(event.vehicle)))
            self._homes.publish(self.stamped(_home_message(event.home)))
        elif isinstance(event, Landed):
            self._reports.publish(self.stamped(flight_messages.report_message(event)))
            lines = self._session.log_note, flown_table(event.flown), stored_line(event.flown)
            self.get_logger().info("\n".join(filter(None, lines)))
        elif isinstance(event, Reply):
            self._replies[event.request].put(event)
        else:
            (self.warn if event.warning else self.info)(event.text)

    def _publish_pose(self) -> None:
        telemetry = self._session.telemetry
        fix, attitude_rad = telemetry.fix, telemetry.attitude_rad
        origin = self._origin or telemetry.home
        if fix and attitude_rad and origin and fix is not self._last_fix:
            self._last_fix = fix
            self._poses.publish(self.stamped(display.pose_message(fix, attitude_rad, origin)))

    def _read_health(self) -> dict[str, Health]:
        session, telemetry = self._session, self._session.telemetry
        if not self._relay.is_alive():
            self.exit_code = 1
        if problem := str(session.link_problem or ""):
            if telemetry.fix is None and problem != self._logged["link"]:
                self._logged["link"] = problem
                self.info(problem)
            unknown = (DiagnosticStatus.STALE, "No link.")
            return {"link": (_ERROR, problem), "fix": unknown, "battery": unknown}
        percent, safety = telemetry.battery_percent, self.settings.safety
        low = percent is None or percent < safety.min_battery_percent
        low |= (telemetry.battery_voltage_v or 0.0) < (safety.min_battery_voltage_v or 0.0)
        fix = "3D fix" if telemetry.has_fix else "No 3D fix"
        health = {
            "link": (_OK, f"{telemetry.profile.name} in {telemetry.mode_name}."),
            "fix": (
                _OK if telemetry.has_fix else _ERROR,
                f"{fix}, {telemetry.satellites} satellites.",
            ),
            "battery": (_WARN if low else _OK, f"{battery_words(telemetry)}."),
        }
        for name, kind in (("fix", "GPS_RAW_INT"), ("battery", "SYS_STATUS")):
            if not session.is_heard(kind):
                health[name] = DiagnosticStatus.STALE, f"No recent {kind}."
        return health


def _home_message(home: GeoPoint) -> NavSatFix:
    return NavSatFix(
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX, service=NavSatStatus.SERVICE_GPS),
        latitude=home.latitude_deg,
        longitude=home.longitude_deg,
        altitude=home.elevation_m or 0.0,
    )


def main() -> int:
    return run_node(BridgeNode)
