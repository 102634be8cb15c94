"""Plans in the background, always for the newest request."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.planner import plan_field, warm_up
from aoi_planner.settings import Settings
from aoi_planner.solvers import Cancelled


@dataclass(frozen=True)
class Problem:
    field: Field
    settings: Settings
    home: GeoPoint | None
    vehicle: Vehicle


class PlanWorker:
    """Compiles the solvers at once. `deliver` is called from the worker's thread."""

    def __init__(
        self, settings: Settings, deliver: Callable[[Problem, Plan | InputError], None]
    ) -> None:
        self._deliver = deliver
        self._changed = threading.Condition()
        self._newest: Problem | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, args=(settings,), daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def submit(self, problem: Problem) -> None:
        """Cancel the solve under way, and plan this instead."""
        with self._changed:
            self._newest = problem
            self._changed.notify()

    def close(self, timeout_s: float) -> None:
        """Stop, if that takes less than `timeout_s`: a compile cannot be interrupted."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(timeout_s)

    def _run(self, settings: Settings) -> None:
        warm_up(settings)
        while problem := self._take():
            try:
                result: Plan | InputError = plan_field(
                    problem.field,
                    problem.settings,
                    home=problem.home,
                    vehicle=problem.vehicle,
                    cancel=self._is_superseded,
                )
            except Cancelled:
                continue
            except InputError as error:
                result = error
            if not self._is_superseded():
                self._deliver(problem, result)

    def _is_superseded(self) -> bool:
        return self._closed or self._newest is not None

    def _take(self) -> Problem | None:
        with self._changed:
            self._changed.wait_for(self._is_superseded)
            problem, self._newest = self._newest, None
        return None if self._closed else problem
