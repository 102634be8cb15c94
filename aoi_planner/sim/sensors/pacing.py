"""How much of each answer the radio has carried. It does no I/O, and is told the wall's time."""

from collections.abc import Collection
from dataclasses import dataclass

from aoi_planner.field import Field, GeoPoint
from aoi_planner.mavlink import Fix
from aoi_planner.settings import Settings
from aoi_planner.sim.sensors.clock import VehicleClock
from aoi_planner.sim.sensors.sites import lay_out

# A vehicle that is next seen out of range is taken to have stayed in it this long at most.
_LINGER_S = 0.5
# In wall time. What was carried in range may be written this late, so a busy machine loses none.
_GRACE_S = 0.5
_LONGEST_WAIT_S = 0.02
_SHORTEST_WAIT_S = 0.001


@dataclass(eq=False)
class Transfer:
    """One answer of `length_bytes`, worked out as far as `at_s` on the vehicle's clock."""

    sensor_id: str
    length_bytes: int
    setup_left_s: float
    at_s: float
    rate_bps: float
    is_set_up: bool = False
    carried_bytes: float = 0.0
    lost_wall_s: float = 0.0  # When it went out of range.

    def advance(self, to_s: float, rate_bps: float) -> None:
        passed_s, self.at_s = to_s - self.at_s, max(to_s, self.at_s)
        if passed_s <= 0 or not rate_bps:
            return
        setup_s = min(passed_s, self.setup_left_s)
        self.setup_left_s -= setup_s
        self.is_set_up = not self.setup_left_s
        self.carried_bytes += (passed_s - setup_s) * rate_bps / 8


class Pacer:
    """Every fix advances the open transfers, so they lose no time to a thread that runs late.

    On the `bench`, the time is the wall's and every sensor is `flight.altitude_m` away.
    """

    def __init__(
        self, field: Field, settings: Settings, slow: Collection[str] = (), bench: bool = False
    ) -> None:
        self._field, self._settings, self._slow, self._is_bench = field, settings, slow, bench
        self._home: GeoPoint | None = None
        self._sites = lay_out(field, settings, None, slow)
        self._clock = VehicleClock()
        self._fix: Fix | None = None
        self._transfers: set[Transfer] = set()

    def set_home(self, home: GeoPoint) -> None:
        if home != self._home:
            self._home, self._sites = home, lay_out(self._field, self._settings, home, self._slow)

    def see(self, fix: Fix, wall_s: float) -> None:
        last_s = self._clock.fix_s
        if self._is_bench or not self._clock.see(fix.time_s, wall_s):
            return
        self._fix, now_s = fix, self._clock.fix_s
        for transfer in self._transfers:
            was_bps, rate_bps = transfer.rate_bps, self._rate_bps(transfer.sensor_id)
            if was_bps and rate_bps:
                transfer.advance(now_s, max(was_bps, rate_bps))
            elif was_bps:
                transfer.advance(min(now_s, last_s + _LINGER_S), was_bps)
                transfer.lost_wall_s = wall_s
                if not transfer.is_set_up:
                    transfer.setup_left_s = self._settings.radio.setup_s
            transfer.at_s, transfer.rate_bps = max(transfer.at_s, now_s), rate_bps

    def begin(self, sensor_id: str, length_bytes: int, wall_s: float) -> Transfer:
        setup_s, now_s = self._settings.radio.setup_s, self._now_s(wall_s)
        transfer = Transfer(sensor_id, length_bytes, setup_s, now_s, self._rate_bps(sensor_id))
        self._transfers.add(transfer)
        return transfer

    def end(self, transfer: Transfer) -> None:
        self._transfers.discard(transfer)

    def due_bytes(self, transfer: Transfer, sent_bytes: int, wall_s: float) -> int | None:
        """Return how much more of the body may go now; None while not even the headers may."""
        transfer.advance(self._now_s(wall_s), transfer.rate_bps)
        if not transfer.is_set_up:
            return None
        if not transfer.rate_bps and wall_s - transfer.lost_wall_s > _GRACE_S:
            transfer.carried_bytes = sent_bytes  # A client that reads slowly saves nothing up.
        return int(min(transfer.carried_bytes, transfer.length_bytes)) - sent_bytes

    def wait_s(self, transfer: Transfer) -> float:
        """Return the wall time until the next look, which is short before the headers or end."""
        pace = 1.0 if self._is_bench else self._clock.pace
        if not (transfer.rate_bps and pace):
            return _LONGEST_WAIT_S
        left_s = transfer.setup_left_s
        if transfer.is_set_up:
            left_s = 8 * (transfer.length_bytes - transfer.carried_bytes) / transfer.rate_bps
        return min(max(left_s / pace, _SHORTEST_WAIT_S), _LONGEST_WAIT_S)

    def _now_s(self, wall_s: float) -> float:
        return wall_s if self._is_bench else self._clock.now_s(wall_s)

    def _rate_bps(self, sensor_id: str) -> float:
        site = self._sites[sensor_id]
        if self._is_bench:
            return site.rate_at_bps(self._settings.flight.altitude_m)
        return site.rate_bps(self._fix)
