"""The uploads that fit on a track, flown or predicted, in the time that the radio has free."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aoi_planner.model import HOVER_SPEED_MPS
from aoi_planner.planning import Path, Stop, uploads_on_track
from aoi_planner.settings import RadioSettings

Span = tuple[float, float]


def fitted_uploads(
    path: Path, barred_s: Iterable[Span], stops: Sequence[Stop], radio: RadioSettings
) -> dict[str, Span]:
    """Return each whole upload's begin and end, by sensor. None overlaps a span of `barred_s`."""
    barred = [*barred_s, *(() if radio.while_moving else _moving_s(path))]
    return uploads_on_track(list(_pieces(path, barred)), stops, radio)


def fitted_in_turn(
    path: Path, barred_s: Iterable[Span], stops: Sequence[Stop], radio: RadioSettings
) -> dict[str, Span]:
    """As `fitted_uploads`, where the order is known to be that of `stops`."""
    barred, next_s = list(barred_s), math.inf
    found: dict[str, Span] = {}
    for stop in reversed(stops):
        found |= fitted_uploads(path, [*barred, (next_s, math.inf)], [stop], radio)
        next_s = found[stop.id][0] if stop.id in found else next_s
    return found


def _moving_s(path: Path) -> list[Span]:
    steps_m = np.linalg.norm(np.diff(path.places_m, axis=0), axis=1)
    is_moving = steps_m > HOVER_SPEED_MPS * np.diff(path.times_s)
    return list(zip(path.times_s[:-1][is_moving], path.times_s[1:][is_moving], strict=True))


def _pieces(path: Path, barred_s: list[Span]) -> Iterator[Path]:
    from_s, last_s = float(path.times_s[0]), float(path.times_s[-1])
    for begin_s, end_s in [*sorted(barred_s), (last_s, last_s)]:
        if (to_s := min(begin_s, last_s)) > from_s:
            between_s = path.times_s[(from_s < path.times_s) & (path.times_s < to_s)]
            times_s = np.concatenate([[from_s], between_s, [to_s]])
            yield Path(times_s, path.at(times_s))
        from_s = max(from_s, end_s)
