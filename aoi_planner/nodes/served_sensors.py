"""The map's sensors as HTTP servers, which follow the bridge's `home` and `position`."""

from sensor_msgs.msg import NavSatFix

from aoi_planner import msg
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, check_field
from aoi_planner.nodes import conversions, flight_messages
from aoi_planner.nodes.base import LATCHED, BaseNode
from aoi_planner.sim import SensorServer


class ServedSensors:
    """Reads the node's `port`, `silent`, `slow` and `cutting`. Raises InputError for a bad port."""

    def __init__(self, node: BaseNode) -> None:
        port = node.text("port")
        if not (port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f"port is {port!r}, but must be a whole number from 1 to 65535.")
        self._node, self._port = node, int(port)
        self._server: SensorServer | None = None
        self._home: GeoPoint | None = None
        node.listen(msg.SensorMap, "sensor_map", self._on_map, LATCHED)
        node.create_subscription(NavSatFix, "home", self._on_home, LATCHED)
        node.create_subscription(msg.Position, "position", self._on_position, 1)

    def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None

    def _on_map(self, message: msg.SensorMap) -> None:
        node = self._node
        try:
            field = conversions.field_from(message)
            check_field(field)
        except InputError:  # The planner says why.
            return
        self.close()
        silent, slow, cutting = map(node.words, ("silent", "slow", "cutting"))
        try:
            self._server = SensorServer(
                field, node.settings, self._port, silent=silent, slow=slow, cutting=cutting
            )
        except InputError as error:
            node.error(str(error))
            node.exit_code = 2
            return
        if self._home:
            self._server.set_home(self._home)
        self._server.start()
        node.info(f"Serving {len(field.sensors)} sensors at {self._server.url}.")

    def _on_home(self, message: NavSatFix) -> None:
        self._home = GeoPoint(message.latitude, message.longitude, message.altitude)
        if self._server:
            self._server.set_home(self._home)

    def _on_position(self, message: msg.Position) -> None:
        if self._server and (fix := flight_messages.fix_from(message)):
            self._server.see(fix)
