"""The jobs that the bridge knows, one per field and vehicle, and which of them need saving."""

import math
from collections.abc import Iterable
from dataclasses import replace

from aoi_planner.bridge.events import Status
from aoi_planner.bridge.progress.job import Job, Underway
from aoi_planner.bridge.states import State
from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, UNCONFIRMED, Plan

_Key = tuple[str, str]


class Backlog:
    """`job` is the one being flown, or flown last. Only `vehicle_id`'s jobs are handed out."""

    def __init__(self, saved: Iterable[Job]) -> None:
        self.job: Job | None = None
        self.vehicle_id = ""
        self.save_problem = ""
        self._jobs = {_key(job): job for job in saved}
        self._unsaved: dict[_Key, Job] = {}
        self._saving = 0

    def take_up(self, plan: Plan, max_home_offset_m: float) -> Job:
        """Return the job for `plan`: the field's unfinished one if there is one, else a new one."""
        earlier = next((job for job in self._own(plan.field_id) if job.worth_saving), None)
        job = Job(plan, vehicle_id=self.vehicle_id)
        if earlier:
            job = earlier.continued_with(plan, max_home_offset_m)
        self.job = self._jobs[_key(job)] = job
        return job

    def is_begun_by_another(self, plan: Plan) -> bool:
        jobs = (job for job in self._jobs.values() if job.plan.field_id == plan.field_id)
        return any(job.worth_saving and job.vehicle_id not in ("", self.vehicle_id) for job in jobs)

    def forget(self, plan: Plan | None) -> None:
        if plan is not None:
            for job in self._own(plan.field_id):
                self._remove(job)
            self.job = None
            self.take_up(plan, math.inf)

    def underway(self) -> list[Job]:
        jobs = self._jobs.values()
        return [job for job in jobs if job.underway and job.vehicle_id in ("", self.vehicle_id)]

    def begin_sortie(self, job: Job, underway: Underway) -> None:
        """From here on the job is this vehicle's, if it named none."""
        unnamed = None if job.vehicle_id else replace(job)
        job.underway = underway
        job.vehicle_id = self.vehicle_id
        self.job = self._jobs[_key(job)] = job
        self.touch()
        if unnamed:
            self._remove(unnamed)

    def _own(self, field_id: str) -> list[Job]:
        keys = ((field_id, self.vehicle_id), (field_id, ""))
        return [self._jobs[key] for key in keys if key in self._jobs]

    def _remove(self, job: Job) -> None:
        self._jobs.pop(_key(job), None)
        self.touch(Job(job.plan, vehicle_id=job.vehicle_id))

    def call_off(self) -> None:
        """Undo `begin_sortie` after a start that failed."""
        if self.job and self.job.underway:
            self.job.underway = None
            self.touch()

    def touch(self, job: Job | None = None) -> None:
        if changed := job or self.job:
            self._unsaved[_key(changed)] = changed

    def take_unsaved(self, *, is_last: bool = False) -> list[Job]:
        """Return copies to save, once the last ones are. Answer each with `note_saved`."""
        if self._saving and not is_last:
            return []
        if self._unsaved:
            self.save_problem = ""
        jobs = [job.snapshot() for job in self._unsaved.values()]
        self._unsaved.clear()
        self._saving += len(jobs)
        return jobs

    def note_saved(self, problem: str = "") -> None:
        self._saving -= 1
        self.save_problem = problem or self.save_problem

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
            outcomes.update(
                {name: record.outcome(name, sortie) for name in (stop.id for stop in sortie.stops)}
            )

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
            unconfirmed=ids(UNCONFIRMED),
        )


def _key(job: Job) -> _Key:
    return job.plan.field_id, job.vehicle_id
