"""The jobs that the bridge knows, one per field, and which of them need saving."""

from collections.abc import Iterable
from dataclasses import replace

from aoi_planner.bridge.events import Status
from aoi_planner.bridge.progress.job import Job, Underway
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.bridge.states import State
from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, Plan


class Backlog:
    """`job` is the one being flown, or flown last."""

    def __init__(self, saved: Iterable[Job]) -> None:
        self.job: Job | None = None
        self._jobs = {job.plan.field_id: job for job in saved}
        self.save_problem = ""
        self._unsaved: dict[str, Job] = {}
        self._saving = 0

    def take_up(self, plan: Plan, max_home_offset_m: float) -> Job:
        """Return the job for `plan`: the field's unfinished one if there is one, else a new one."""
        earlier = self._jobs.get(plan.field_id)
        unfinished = earlier is not None and earlier.worth_saving
        job = (
            earlier.continued_with(plan, max_home_offset_m) if earlier and unfinished else Job(plan)
        )
        self.job = self._jobs[plan.field_id] = job
        return job

    def forget(self, plan: Plan | None) -> None:
        if plan is not None:
            self.job = self._jobs[plan.field_id] = Job(plan)
            self.touch()

    def underway(self) -> list[Job]:
        return [job for job in self._jobs.values() if job.underway]

    def begin_sortie(
        self, job: Job, sortie: Plan, record: SortieRecord | None = None
    ) -> SortieRecord:
        job.underway = Underway(sortie, record or SortieRecord())
        self.job = self._jobs[job.plan.field_id] = job
        self.touch()
        return job.underway.record

    def call_off(self) -> None:
        """Undo `begin_sortie` after a start that failed."""
        if self.job and self.job.underway:
            self.job.underway = None
            self.touch()

    def touch(self, job: Job | None = None) -> None:
        if changed := job or self.job:
            self._unsaved[changed.plan.field_id] = changed

    def take_unsaved(self) -> list[Job]:
        """Return copies to save. Answer each with `note_saved`."""
        jobs = [job.snapshot() for job in self._unsaved.values()]
        self._unsaved.clear()
        self._saving += len(jobs)
        return jobs

    def note_saved(self, problem: str = "") -> None:
        self._saving -= 1
        self.save_problem = problem

    @property
    def is_saving(self) -> bool:
        return bool(self._unsaved or self._saving)

    def described(self, status: Status) -> Status:
        """Return `status` with how far the present job has come."""
        job = self.job
        if job is None:
            return status
        outcomes = {stop.id: NOT_REACHED for stop in job.plan.stops}
        outcomes.update({stop.id: stop.outcome for stop in job.results.values()})
        if job.underway:
            sortie, record = job.underway.sortie, job.underway.record
            outcomes.update({name: record.outcome(name, sortie) for name in record.visited})

        def ids(*wanted: str) -> tuple[str, ...]:
            return tuple(name for name, outcome in outcomes.items() if outcome in wanted)

        sorties = len(job.plan.sorties)
        return replace(
            status,
            sortie=job.owed[0].sortie if job.owed else sorties,
            sorties=sorties,
            visited=ids(COLLECTED),
            missed=ids(SILENT, NOT_REACHED) if status.state is State.ABORTED else ids(SILENT),
            owed=ids(NOT_REACHED),
        )
