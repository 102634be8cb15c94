"""`visit` -> the sensor's data on disk -> `upload`."""

from diagnostic_msgs.msg import DiagnosticStatus

from aoi_planner import msg
from aoi_planner.bridge import CollectorReport, Receipt, RoundAges, State, Status
from aoi_planner.collector import Collector, Told
from aoi_planner.errors import InputError
from aoi_planner.field import check_field
from aoi_planner.nodes import conversions, flight_messages
from aoi_planner.nodes.base import EVENTS, LATCHED, BaseNode, Health, run_node
from aoi_planner.report import receipt_line

_STATES = {getattr(msg.MissionStatus, state.name): state for state in State}


class CollectorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("collector_node")
        self._collector = Collector(self.settings, self._on_told)
        self._health: Health = (DiagnosticStatus.WARN, "Starting.")
        self._uploads = self.create_publisher(msg.Upload, "upload", EVENTS)
        self._statuses = self.create_publisher(msg.CollectorStatus, "collector_status", 10)
        self.listen(msg.SensorMap, "sensor_map", self._on_map, LATCHED)
        self.create_subscription(msg.Position, "position", self._on_position, 1)
        self.create_subscription(msg.Visit, "visit", self._on_visit, EVENTS)
        self.create_subscription(msg.MissionStatus, "mission_status", self._on_status, LATCHED)
        self.create_subscription(msg.AgeReport, "age_report", self._on_ages, LATCHED)
        self.report_health(self._read_health)
        self._collector.start()
        self.info(f"The data goes to {self._collector.directory}.")

    def close(self) -> None:
        self._collector.close()

    def _on_map(self, message: msg.SensorMap) -> None:
        try:
            field = conversions.field_from(message)
            check_field(field)
        except InputError:  # The planner says why, and the last good map stands for it too.
            return
        if problem := self._collector.set_field(field):
            self.error(problem)

    def _on_position(self, message: msg.Position) -> None:
        self._collector.hear(flight_messages.fix_from(message))

    def _on_visit(self, message: msg.Visit) -> None:
        self._collector.hear(flight_messages.visit_from(message))

    def _on_status(self, message: msg.MissionStatus) -> None:
        state = _STATES.get(message.state, State.CONNECTING)
        self._collector.hear(Status(state, owed=tuple(message.owed)))

    def _on_ages(self, message: msg.AgeReport) -> None:
        self._collector.hear(RoundAges(message.round_id, flight_messages.flown_from(message)))

    def _on_told(self, told: Told) -> None:
        if isinstance(told, Receipt):
            self._uploads.publish(self.stamped(flight_messages.upload_message(told)))
            (self.info if told.done else self.warn)(receipt_line(told))
        elif isinstance(told, CollectorReport):
            level = DiagnosticStatus.ERROR if told.problem else DiagnosticStatus.OK
            self._health = level, told.problem or f"Storing in {told.directory}."
            self._statuses.publish(self.stamped(msg.CollectorStatus(**vars(told))))
        else:
            self.warn(told.text)

    def _read_health(self) -> dict[str, Health]:
        if not self._collector.alive:
            self.exit_code = 1
        return {"collector": self._health}


def main() -> int:
    return run_node(CollectorNode)
