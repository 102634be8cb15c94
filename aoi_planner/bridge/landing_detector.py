"""How a flight left the ground and came back to it. A flight and its review both use this."""

import math

from aoi_planner.mavlink import Fix, Message, Telemetry
from aoi_planner.model import HOVER_SPEED_MPS

_AIRBORNE_M = 1.0
_DATED_S = 5.0  # A touchdown is dated only if it was seen to within this.
_HOME_JUMP_M = 4.0  # PX4 corrects its home's height by metres, at a touchdown too.
_FALLING_MPS = 5.0  # Faster than any autopilot lands.


class LandingDetector:
    """Give it each of the vehicle's messages from arming on. Times are on the autopilot's clock.

    `down_since_s` is when it was first seen on the ground again, and `touchdown_s` when it came
    down, if that was seen.
    """

    def __init__(self, airborne: bool = False) -> None:
        self.airborne = airborne
        self.down_since_s: float | None = None
        self.touchdown_s: float | None = None
        self.fell = False  # Since the last heartbeat that showed it armed.
        self._up_s = -math.inf
        self._is_reported_down = False
        self._fix: Fix | None = None

    def update(self, message: Message, telemetry: Telemetry) -> None:
        kind, fix = message.get_type(), telemetry.fix
        if kind == "GLOBAL_POSITION_INT" and fix:
            self._move(fix)
        elif kind == "HEARTBEAT" and telemetry.armed:
            self.fell = False
            if telemetry.on_ground is None:  # A ground station's log may hold nothing better.
                self._up_s = telemetry.clock_s
        elif kind == "EXTENDED_SYS_STATE" and telemetry.on_ground is False and telemetry.armed:
            self.airborne, self._up_s = True, telemetry.clock_s
            self.down_since_s = self.touchdown_s = None
        elif kind == "HEARTBEAT" or (kind == "EXTENDED_SYS_STATE" and telemetry.on_ground):
            self._is_reported_down = True
        # These carry no time. After a gap the clock is stale, so the next position dates them.
        if self._is_reported_down and kind == "GLOBAL_POSITION_INT":
            self._is_reported_down = False
            if self.airborne and self.down_since_s is None:
                self.down_since_s = telemetry.clock_s
                if 0 <= telemetry.clock_s - self._up_s <= _DATED_S:
                    self.touchdown_s = (self._up_s + telemetry.clock_s) / 2

    def _move(self, fix: Fix) -> None:
        before, self._fix = self._fix, fix
        self.airborne |= abs(fix.height_m) > _AIRBORNE_M and fix.speed_mps > HOVER_SPEED_MPS
        self.fell |= -fix.climb_mps > _FALLING_MPS
        if before and fix.time_s > before.time_s:
            drop_m = before.height_m - fix.height_m - _HOME_JUMP_M
            self.fell |= drop_m > _FALLING_MPS * (fix.time_s - before.time_s)
