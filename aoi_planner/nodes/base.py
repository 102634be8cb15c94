"""What every node shares: settings as parameters, QoS, diagnostics and a clean exit."""

import difflib
import itertools
import signal
import sys
import threading
import time
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from aoi_planner.errors import InputError
from aoi_planner.planning import first_few
from aoi_planner.report import printable
from aoi_planner.settings import (
    FORMAT_VERSION,
    HIDDEN,
    NODE_PARAMETERS,
    SCHEMA,
    Settings,
    check_format_version,
    load_configuration,
    node_names,
)

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble.
    from rclpy.qos_event import SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
EVENTS = QoSProfile(depth=100, durability=DurabilityPolicy.VOLATILE)
# A level of DiagnosticStatus, and what to tell the operator.
Health = tuple[bytes, str]

_ROS_PARAMETERS = ("qos_overrides.", "start_type_description_service")
_COPIES_WITHIN_S = 5.0


@dataclass
class _Arrival:
    content: bytes
    time_s: float
    passed: set[int] = field(default_factory=set)  # The subscriptions that are beyond it.


class Arrivals:
    """Tells a new message from a copy that another subscription to its topic has brought.

    Humble does not say who sent a message. But each subscription brings a message at most once,
    and in order, so a copy is one that equals a recent message that it has yet to pass.
    """

    def __init__(self) -> None:
        self._recent: list[_Arrival] = []

    def is_new(self, subscription: int, content: bytes, now_s: float) -> bool:
        self._recent = [each for each in self._recent if now_s - each.time_s < _COPIES_WITHIN_S]
        for arrival in self._recent:
            if subscription not in arrival.passed:
                arrival.passed.add(subscription)
                if arrival.content == content:
                    return False
        self._recent.append(_Arrival(content, now_s, {subscription}))
        return True


class BaseNode(Node):
    """`settings` are the presets and files in `config`, then the parameters that were set.

    Raises InputError for an unknown parameter or a bad value.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_code: int | None = None
        self._own = [key for key, readers in NODE_PARAMETERS.items() if name in readers]
        # Declared by hand, as rclpy would publish a password on /parameter_events.
        overrides = {key: each.value for key, each in self._parameter_overrides.items()}
        given = {
            key: value
            for key, value in overrides.items()
            if key not in NODE_PARAMETERS and not key.startswith(_ROS_PARAMETERS)
        }
        check_format_version(given.pop("format_version", FORMAT_VERSION), "ROS parameters")
        for key, value in overrides.items():
            if key not in given and not self.has_parameter(key):
                self.declare_parameter(key, value, ParameterDescriptor(dynamic_typing=True))
        files = load_configuration(*self.words("config"))
        self.configuration = files.updated(given, "ROS parameters")
        self.settings = self.configuration.settings
        for key, value in self.settings.as_dict().items():
            entry, value = SCHEMA[key], given.get(key, "none" if value is None else value)
            descriptor = ParameterDescriptor(description=entry.meaning, dynamic_typing=True)
            value = HIDDEN if entry.is_secret and value else value
            self.declare_parameter(key, value, descriptor, ignore_override=True)
        self.add_on_set_parameters_callback(self._on_parameters)
        for warning in (*files.warnings, *self._missed_sections()):
            self.warn(warning)
        if "use_sim_time" in files.node_parameters:
            source = files.node_parameters["use_sim_time"].source
            self.warn(
                f"{source}: ROS does not read use_sim_time from here; give it as a parameter."
            )
        others = [
            f"{key} (for {readers[0]})"
            for key, readers in NODE_PARAMETERS.items()
            if readers and name not in readers and self.text(key)
        ]
        if self._own and others:  # No warning, as the nodes may share their parameters.
            self.info(f"This node does not read {first_few(others)}.")

    def text(self, name: str) -> str:
        """Return one of the node's own parameters, or else what a file in `config` gives, or ""."""
        value = self.get_parameter(name).value if self.has_parameter(name) else ""
        if isinstance(value, list | array):
            value = ",".join(map(str, value))
        return str(value) or (self.configuration.node_parameter(name) if name in self._own else "")

    def words(self, name: str) -> list[str]:
        """Return a parameter given as a list, or as text with commas."""
        value = self.get_parameter(name).value if self.has_parameter(name) else ""
        parts = value if isinstance(value, list) else self.text(name).split(",")
        return [str(part).strip() for part in parts if str(part).strip()]

    def listen(self, kind: Any, topic: str, take: Callable[[Any], None], qos: QoSProfile) -> None:
        """Pass each message to `take` once, from publishers of `qos` or of any weaker one.

        No one subscription does: a weak one gets no latched message, and a strong one does not
        match a weak publisher.
        """
        arrivals, busy_s = Arrivals(), 0.0

        def on_content(subscription: int, content: bytes) -> None:
            nonlocal busy_s
            began_s = time.monotonic()
            # The copies wait while `take` works, so that time does not count.
            if arrivals.is_new(subscription, content, began_s - busy_s):
                take(deserialize_message(content, kind))
                busy_s += time.monotonic() - began_s

        offers = (
            (ReliabilityPolicy.RELIABLE, qos.durability),
            (ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE),
            (ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE),
        )
        for number, (reliability, durability) in enumerate(dict.fromkeys(offers)):
            self.create_subscription(
                kind,
                topic,
                partial(on_content, number),
                QoSProfile(depth=qos.depth, reliability=reliability, durability=durability),
                # rclpy would warn that a publisher which one of them misses is not heard.
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                raw=True,
            )

    def stamped(self, message: Any) -> Any:
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = "map"
        return message

    def info(self, text: str) -> None:
        self.get_logger().info(printable(text))

    def warn(self, text: str) -> None:
        self.get_logger().warning(printable(text))

    def error(self, text: str) -> None:
        self.get_logger().error(printable(text))

    def report_health(self, read: Callable[[], dict[str, Health]]) -> None:
        """Publish what `read` returns on /diagnostics, once a second."""
        publisher = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node = self.get_fully_qualified_name()

        def publish() -> None:
            statuses = [
                DiagnosticStatus(
                    level=level, name=f"{node}: {part}", message=text, hardware_id=node
                )
                for part, (level, text) in read().items()
            ]
            publisher.publish(self.stamped(DiagnosticArray(status=statuses)))

        self.create_timer(1.0, publish)

    def change_settings(self, settings: Settings) -> None:
        """Take settings changed while running, or raise InputError."""
        raise InputError("This node reads its parameters only when it starts.")

    def make_executor(self) -> Executor:
        return SingleThreadedExecutor()

    def close(self) -> None:
        """End the node's own threads."""

    def _missed_sections(self) -> Iterator[str]:
        """ROS skips a section whose name is misspelt, or lacks the node's namespace, in silence."""
        name, whole = self.get_name(), self.get_fully_qualified_name()
        for flag, path in itertools.pairwise(sys.argv):
            with suppress(InputError):  # ROS has read the file, which is what counts.
                for section in node_names(path) if flag == "--params-file" else ():
                    bare = section.removeprefix("/")
                    is_like = difflib.get_close_matches(bare, [name], cutoff=0.9)
                    if is_like and "/" not in bare and "*" not in bare and f"/{bare}" != whole:
                        yield (
                            f"{path}: the section {section} does not apply to {whole}; if it "
                            f"should, call it /**/{name}."
                        )

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        values = {p.name: p.value for p in parameters if p.name != "use_sim_time"}
        try:
            if own := [name for name in values if name in NODE_PARAMETERS]:
                raise InputError(f"{own[0]} is read only when a node starts; start it anew.")
            if values:
                self.change_settings(self.settings.updated(values))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def run_node(make_node: Callable[[], BaseNode]) -> int:
    """Spin a node until a signal comes or it sets its `exit_code`."""
    # Our own handlers, because under `ros2 launch` Ctrl-C arrives twice.
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        rclpy.shutdown()
        return 2
    executor = node.make_executor()
    executor.add_node(node)
    try:
        while not stop.is_set() and node.exit_code is None:
            executor.spin_once(timeout_sec=0.2)
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return node.exit_code or 0
