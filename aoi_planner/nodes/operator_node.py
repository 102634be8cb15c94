"""Stands in for the operator in a simulation: starts each sortie, and prints how it went."""

import time
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.task import Future
from std_srvs.srv import Trigger

from aoi_planner.errors import InputError
from aoi_planner.msg import AgeReport, Mission, MissionStatus
from aoi_planner.nodes.base import LATCHED, BaseNode, run_node
from aoi_planner.nodes.conversions import plan_from
from aoi_planner.nodes.flight_messages import flown_from
from aoi_planner.report import flown_table, gain_line, printable, stored_line

# Until the mission has stood this long, the planner may still be taking in the vehicle's home.
_SETTLE_S = 1.0
# A mission refused for the field's own home is soon followed by one for the vehicle's.
_REPLAN_S = 20.0


class OperatorNode(BaseNode):
    """It starts only a bridge whose link is its own parameter `connect`: the simulator's."""

    def __init__(self) -> None:
        super().__init__("operator_node")
        self._link = self.text("connect")
        if not self._link:
            raise InputError("operator_node needs the parameter connect, the simulator's link.")
        self._status = MissionStatus()
        self._status_s = 0.0
        self._report: AgeReport | None = None
        self._mission: Mission | None = None
        self._call: Future | None = None
        self._start = self.create_client(Trigger, "bridge_node/start")
        self.create_subscription(MissionStatus, "mission_status", self._on_status, LATCHED)
        self.create_subscription(AgeReport, "age_report", self._on_report, LATCHED)
        self.create_subscription(Mission, "mission", self._on_mission, LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.create_timer(0.1, self._act)

    def _on_status(self, status: MissionStatus) -> None:
        before, self._status, self._status_s = self._status, status, time.monotonic()
        if status.detail != before.detail:
            _say(status.detail)
        done = len(status.visited) + len(status.missed) + len(status.unconfirmed)
        if status.target and status.target != before.target:
            _say(f"[{done + 1:2}/{done + len(status.owed)}] Flying to {status.target}.")

    def _on_mission(self, mission: Mission) -> None:
        self._mission = mission

    def _on_report(self, report: AgeReport) -> None:
        self._report = report

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        planner = f"{self.get_namespace().rstrip('/')}/planner_node"
        for status in message.status:
            if status.hardware_id == planner and status.level == DiagnosticStatus.ERROR:
                self._end(status.message, 2)

    def _act(self) -> None:
        state = self._status.state
        if self._call is not None:
            if self._call.done():
                response, self._call = self._call.result(), None
                if not response.success:
                    self._end(response.message, 1)
        elif state == MissionStatus.FAILED:
            if time.monotonic() - self._status_s > _REPLAN_S:
                self.exit_code = 1
        elif state in (MissionStatus.COMPLETE, MissionStatus.ABORTED):
            if self._report and (self._report.complete or self._report.aborted):
                self._print_ending(self._report)
                self.exit_code = int(state == MissionStatus.ABORTED)
        elif state in (MissionStatus.READY, MissionStatus.LANDED):
            self._start_when_settled()

    def _print_ending(self, report: AgeReport) -> None:
        flown, gain = flown_from(report), ""
        with suppress(InputError):  # Then it is not the one that was flown.
            gain = gain_line(plan_from(self._mission), flown) if self._mission else ""
        parts = filter(None, (flown_table(flown), gain, stored_line(flown)))
        print("", "\n\n".join(parts), sep="\n", flush=True)

    def _start_when_settled(self) -> None:
        if self._status.link != self._link or self.count_publishers("mission_status") > 1:
            self._end("Not starting: another bridge shares this namespace and ROS domain.", 1)
        elif time.monotonic() - self._status_s > _SETTLE_S and self._start.service_is_ready():
            self._call = self._start.call_async(Trigger.Request())

    def _end(self, reason: str, exit_code: int) -> None:
        if reason != self._status.detail:
            _say(reason)
        self.exit_code = exit_code


def _say(text: str) -> None:
    if text:  # Only the ending follows an empty line, which is how a launch file finds it.
        print(printable(text), flush=True)


def main() -> int:
    return run_node(OperatorNode)
