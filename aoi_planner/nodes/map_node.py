"""A field file -> `sensor_map`. The file is read again whenever it is saved."""

from pathlib import Path

from diagnostic_msgs.msg import DiagnosticStatus

from aoi_planner.errors import InputError
from aoi_planner.field import Field, read_field
from aoi_planner.msg import SensorMap
from aoi_planner.nodes.base import LATCHED, BaseNode, Health, run_node
from aoi_planner.nodes.conversions import field_message


class MapNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("map_node")
        if not self.text("field_file"):
            raise InputError("map_node needs the parameter field_file.")
        self._path = Path(self.text("field_file")).expanduser()
        self._publisher = self.create_publisher(SensorMap, "sensor_map", LATCHED)
        self._field: Field | None = None
        self._health: Health = (DiagnosticStatus.OK, "")
        self._read_version = self._seen_version = self._version()
        self._publish()
        self.create_timer(1.0, self._watch)
        self.report_health(lambda: {"map": self._health})

    def _version(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _watch(self) -> None:
        # Only a file that has been still for a second: half a file would be half a field.
        version, before = self._version(), self._seen_version
        self._seen_version = version
        if version == before != self._read_version:
            self._read_version = version
            try:
                self._publish()
            except InputError as error:
                self._health = (DiagnosticStatus.ERROR, str(error))
                self.error(f"{error} The last good map stands.")

    def _publish(self) -> None:
        field = read_field(self._path, self.settings)
        self._health = (DiagnosticStatus.OK, f"{field.source}: {len(field.sensors)} sensors.")
        if field != self._field:
            self._field = field
            self._publisher.publish(self.stamped(field_message(field)))
            self.info(self._health[1])


def main() -> int:
    return run_node(MapNode)
