"""The vehicle's time, between its fixes and across its reboots."""

_REBOOT_STEP_S = 5.0  # A smaller step back is a reordered packet.
_PACE_WINDOW_S = 0.25  # Of wall time: a fast simulator's fixes come in bursts.
_LONGEST_GUESS_S = 1.0


class VehicleClock:
    """`fix_s` is the vehicle's time from the first fix to the latest, and never goes back.

    `pace` is the vehicle's seconds to one of the wall's, and 0 until it is measured.
    """

    def __init__(self) -> None:
        self.fix_s = 0.0
        self.pace = 0.0
        self._boot_s: float | None = None
        self._wall_s = 0.0
        self._step_s = 0.0
        self._window = (0.0, 0.0)  # Where it began, on the wall's clock and on this one.

    def see(self, boot_s: float, wall_s: float) -> bool:
        """Take a fix's time since boot. Return False for one that a later fix has overtaken."""
        if self._boot_s is None or boot_s < self._boot_s - _REBOOT_STEP_S:
            self._step_s, self._window = 0.0, (wall_s, self.fix_s)
        elif boot_s < self._boot_s:
            return False
        elif boot_s == self._boot_s:
            return True
        else:
            self._step_s = boot_s - self._boot_s
        self.fix_s += self._step_s
        self._boot_s, self._wall_s = boot_s, wall_s
        since_wall_s, since_s = self._window
        if wall_s - since_wall_s >= _PACE_WINDOW_S:
            self.pace = (self.fix_s - since_s) / (wall_s - since_wall_s)
            self._window = wall_s, self.fix_s
        return True

    def now_s(self, wall_s: float) -> float:
        """Guess the time, but no further than to where the next fix is due."""
        guess_s = (wall_s - self._wall_s) * self.pace
        return self.fix_s + min(guess_s, self._step_s, _LONGEST_GUESS_S)
