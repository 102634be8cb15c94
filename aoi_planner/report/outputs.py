"""Write a plan to files, each in the format that its extension names."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.files import write_whole
from aoi_planner.planning import Flown, Plan, first_few, plan_json
from aoi_planner.report.maps import route_geojson, route_kml

_MISSION_SUFFIXES = (".plan", ".waypoints")
_PLACED_SUFFIXES = (*_MISSION_SUFFIXES, ".geojson", ".kml")
SUFFIXES = (*_PLACED_SUFFIXES, ".json", ".html")

_log = logging.getLogger(__name__)


def check_outputs(paths: Sequence[Path], suffixes: Sequence[str] = SUFFIXES) -> None:
    """Raise InputError for a path that could not be written, before any work is spent on it."""
    for path in paths:
        try:
            problem = _problem(path, suffixes)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            problem = f"cannot be written ({reason}); choose another name"
        if problem:
            raise InputError(f"{path}: {problem}.")


def write_outputs(paths: Sequence[Path], plan: Plan, flown: Flown | None = None) -> list[Path]:
    """Write `plan`, and what was `flown` of it, to each of `paths`; return the files written.

    A mission of several sorties becomes `route-1.plan`, `route-2.plan` and so on. Sortie files
    that an earlier plan left beside them are kept, and named in a logged warning.

    Raises InputError. Nothing is written until every file is rendered and every path checked.
    """
    paths = list(dict.fromkeys(map(Path, paths)))
    check_outputs(paths)
    texts: dict[Path, str] = {}
    for path in paths:
        texts |= _render(path, plan, flown)
    check_outputs(list(texts))
    written: list[Path] = []
    for path, text in texts.items():
        try:
            write_whole(path, text)
        except InputError as error:
            if not written:
                raise
            raise InputError(f"{error} Only {_names(written)} got the new plan.") from error
        written.append(path)
    for path in paths:
        if path.suffix.lower() in _MISSION_SUFFIXES and (stale := _left_over(path, written)):
            _log.warning(
                "Warning: not part of this plan, and left from before: %s; do not fly %s with it.",
                _names(stale),
                "them" if len(stale) > 1 else "that",
            )
    return written


def _problem(path: Path, suffixes: Sequence[str]) -> str:
    target = path.resolve()
    if target.is_dir():
        return "is a folder; give a file name, such as route.plan"
    if path.suffix.lower() not in suffixes:
        found = f"{path.suffix} is not a known format" if path.suffix else "has no extension"
        return f"{found}; end the name in one of {', '.join(suffixes)}"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}; create it first"
    if target.exists() and not target.is_file():
        return "is not an ordinary file; choose another name"
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        return "may not be written by this user; choose another place"
    return ""


def _render(path: Path, plan: Plan, flown: Flown | None) -> dict[Path, str]:
    suffix = path.suffix.lower()
    if suffix in _PLACED_SUFFIXES and plan.home is None:
        raise InputError(
            f"{path}: {plan.source} is in metres, so this format needs its place on Earth; give "
            "--home LAT,LON."
        )
    # MAVLink and the report's templates are slow to import, so they wait until they are needed.
    if suffix in _MISSION_SUFFIXES:
        from aoi_planner.report.missions import qgc_plan, waypoint_list

        render = qgc_plan if suffix == ".plan" else waypoint_list
        if len(plan.sorties) == 1:
            return {path: render(plan, 1)}
        return {path.with_stem(f"{path.stem}-{n}"): render(plan, n) for n in plan.sorties}
    if suffix == ".html":
        from aoi_planner.report.html.page import render_report

        return {path: render_report(plan, flown)}
    renderers = {".geojson": route_geojson, ".kml": route_kml, ".json": plan_json}
    return {path: renderers[suffix](plan, flown)}


def _left_over(path: Path, written: Sequence[Path]) -> list[Path]:
    """Return the files that a plan with another number of sorties would have written to `path`."""
    pattern = re.compile(rf"{re.escape(path.stem)}(-[1-9]\d{{0,2}})?{re.escape(path.suffix)}")
    try:
        siblings = [other for other in path.parent.iterdir() if pattern.fullmatch(other.name)]
    except OSError:  # A folder may let files in without letting them be listed.
        return []
    return sorted(set(siblings) - set(written), key=lambda other: (len(other.name), other.name))


def _names(paths: Sequence[Path]) -> str:
    return first_few([str(path) for path in paths])
