"""Time the uploads along a polyline, and price it.

In reversed time each disc is a job for one machine, the radio, with a window for each pass
through the disc. The job whose window ends first goes first. If it cannot finish in time, it is
left for a later window or the vehicle waits. Windows and uploads are placed by *progress*: the
time from the end of the sortie if the vehicle never waited.
"""

import math

from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.geometry import interpolate, norm
from aoi_planner.solvers.close_enough.state import ENTRY, EXIT, KIND, LATER, SENSOR, State, X, Y
from aoi_planner.solvers.compiling import Floats, Ints, hidden, inlined

_SERVED = -2  # in the list CHOSEN, which otherwise holds a window in the sensor's sortie


@hidden
def price(state: State) -> float:
    """Fill in `jobs` and `times`, note the value and the overrun, and return the cost."""
    rows, numbers, lists, jobs = state.rows, state.numbers, state.lists, state.jobs
    sensors, size, sorties = len(state.discs), state.tally[at.SIZE], state.tally[at.SORTIES]
    for sensor in range(sensors):
        lists[at.LATEST, sensor] = lists[at.CHOSEN, sensor] = -1
    if not _find_windows(state):
        return math.inf
    oldest = age_sum = span_sum = duration_sum = overrun = 0.0
    home = window = done = 0
    for sortie in range(sorties):
        start = home + 1
        while rows[start, KIND] != at.HOME:
            start += 1
        end = int(state.times[start, at.RESTS])
        if numbers[at.KEEPS_ORDER]:
            count = _follow_order(state, window, end, done, sortie, home, start)
        else:
            count = _dispatch(state, window, end, done, home, start)
        # The vehicle cannot have passed the place of an upload that is still to come.
        limit = math.inf
        for job in range(count - 1, done - 1, -1):
            jobs[job, EXIT] = min(jobs[job, EXIT], limit)
            jobs[job, ENTRY] = limit = min(jobs[job, ENTRY], limit)
        waited = spare = age = 0.0
        for job in range(done, count):
            sensor, entry, exit_ = int(jobs[job, SENSOR]), jobs[job, ENTRY], jobs[job, EXIT]
            upload_s = state.upload_s[sensor, 0]
            if numbers[at.IS_VARYING]:
                upload_s = _upload_s(state, sensor, entry, exit_, home, start)
            jobs[job, at.WAIT], jobs[job, at.SORTIE] = max(upload_s - (exit_ - entry), 0.0), sortie
            waited += jobs[job, at.WAIT]
            spare += state.discs[sensor, at.SPARE]
            age = exit_ + waited
            age_sum += age
        duration = state.times[start, at.ARRIVAL] + waited + spare
        oldest, span_sum, duration_sum = max(oldest, age), span_sum + age, duration_sum + duration
        overrun += max(duration - numbers[at.LIMIT], 0.0)
        home, window, done = start, end, count
    state.tally[at.WORK] += 100 + 20 * size + 22 * window + 12 * sensors
    if done < sensors:
        return math.inf
    average = age_sum / sensors
    numbers[at.VALUE], numbers[at.OVERRUN] = oldest if numbers[at.PER_MAX] else average, overrun
    return float(
        numbers[at.PER_MAX] * oldest
        + numbers[at.PER_AVERAGE] * average
        + numbers[at.PER_SPAN] * span_sum
        + numbers[at.PER_DURATION] * duration_sum
        + numbers[at.PER_POINT] * size
        + numbers[at.PER_CROWDING] * _crowding_s(state)
    )


@hidden
def _crowding_s(state: State) -> float:
    """Add up by how much legs are briefer than the turns at both their ends.

    Two half turns can lose less than a whole one, but not if they are flown in one place.
    """
    times, total_s, before_s = state.times, 0.0, 0.0
    for row in range(1, state.tally[at.SIZE]):
        loss_s = 0.0
        if state.rows[row, KIND] != at.HOME and not times[row, at.RESTS]:
            loss_s = times[row, at.DEPARTURE] - times[row, at.ARRIVAL]
        total_s += max(min(loss_s, before_s) - state.rows[row, at.FLIGHT], 0.0)
        before_s = loss_s
    return total_s


@hidden
def _find_windows(state: State) -> bool:
    """List each sortie's windows by entry, and choose each sensor's sortie."""
    rows, times, discs, windows = state.rows, state.times, state.discs, state.windows
    crossings, latest, chosen = state.crossings, state.lists[at.LATEST], state.lists[at.CHOSEN]
    is_final = state.lists[at.IS_FINAL]
    count = first_window = sortie = 0
    progress, heading = 0.0, -1.0
    for row in range(1, state.tally[at.SIZE]):
        first = int(rows[row, at.FIRST])
        end = first + int(rows[row, at.COUNT])
        if count + end - first > len(windows):
            return False
        flight_s, loss_s, rests = rows[row, at.FLIGHT], 0.0, False
        if rows[row, at.LENGTH] > 0:
            heading = rows[row, at.HEADING]
        if rows[row, KIND] == at.REST:
            for entry in range(first, end):
                sensor = int(crossings[entry, SENSOR])
                is_due = latest[sensor] < first_window or state.numbers[at.KEEPS_ORDER] != 0
                is_ours = discs[sensor, at.PREFERRED] == sortie or latest[sensor] < 0
                rests = rests or (discs[sensor, at.AT_REST] != 0 and is_due and is_ours)
        if rests:
            loss_s = state.numbers[at.STOP]
        elif rows[row, KIND] != at.HOME:
            angle = abs(rows[row + 1, at.HEADING] - heading)
            if heading < 0 or rows[row + 1, at.LENGTH] == 0:
                angle = 0.0
            loss_s = interpolate(state.turn_s, 2 * min(angle, 1 - angle))
        arrival = progress + flight_s
        for entry in range(first, end):
            sensor = int(crossings[entry, SENSOR])
            before = latest[sensor] if latest[sensor] >= first_window else -1
            opens = progress + crossings[entry, ENTRY] * flight_s
            closes = progress + crossings[entry, EXIT] * flight_s
            if crossings[entry, EXIT] == 1:
                closes = arrival + loss_s
            if discs[sensor, at.AT_REST]:
                if not rests:
                    continue
                opens = closes = arrival + loss_s / 2
            elif before >= 0 and windows[before, EXIT] >= opens:
                windows[before, EXIT] = closes
                continue
            place = count
            windows[place, SENSOR], windows[place, ENTRY] = sensor, opens
            windows[place, EXIT], windows[place, LATER] = closes, -1
            if before >= 0:
                windows[before, LATER] = place
            elif (
                chosen[sensor] < 0
                or discs[sensor, at.PREFERRED] == sortie
                or (not is_final[sensor] and opens < windows[chosen[sensor], ENTRY])
            ):
                chosen[sensor] = place
                is_preferred = discs[sensor, at.PREFERRED] == sortie
                is_final[sensor] = is_preferred or discs[sensor, at.AT_REST] != 0
            latest[sensor] = place
            count += 1
        state.tally[at.WORK] += 6 * (end - first)
        progress = arrival + loss_s
        times[row, at.ARRIVAL], times[row, at.DEPARTURE] = arrival, progress
        times[row, at.RESTS] = rests
        if rows[row, KIND] == at.HOME:
            times[row, at.DEPARTURE], times[row, at.RESTS] = 0.0, count
            progress, heading, first_window, sortie = 0.0, -1.0, count, sortie + 1
    return True


@inlined
def _is_sooner(windows: Floats, upload_s: Floats, one: int, other: int) -> bool:
    """Order windows by exit. Those of one rest tie, and then the shortest upload is the last."""
    if windows[one, EXIT] != windows[other, EXIT]:
        return bool(windows[one, EXIT] < windows[other, EXIT])
    return bool(upload_s[int(windows[one, SENSOR]), 0] < upload_s[int(windows[other, SENSOR]), 0])


@inlined
def _push(heap: Ints, size: int, windows: Floats, upload_s: Floats, window: int) -> None:
    while size and _is_sooner(windows, upload_s, window, heap[(size - 1) // 2]):
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = window


@inlined
def _pop(heap: Ints, size: int, windows: Floats, upload_s: Floats) -> int:
    """Take the first window from a heap that is left with `size`."""
    top, place, child = heap[0], 0, 1
    while child < size:
        if child + 1 < size and _is_sooner(windows, upload_s, heap[child + 1], heap[child]):
            child += 1
        if not _is_sooner(windows, upload_s, heap[child], heap[size]):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = heap[size]
    return int(top)


@hidden
def _dispatch(state: State, first: int, end: int, done: int, home: int, start: int) -> int:
    """Give one sortie's sensors a job each, from job `done`. Return the jobs so far."""
    windows, heap, jobs, chosen = state.windows, state.heap, state.jobs, state.lists[at.CHOSEN]
    left = 0
    for window in range(first, end):
        left += chosen[int(windows[window, SENSOR])] == window
    progress, waiting, window, queued = 0.0, 0, first, 0
    while left:
        if waiting == 0:
            while not first <= chosen[int(windows[window, SENSOR])] < end:
                window += 1
            progress = max(progress, windows[window, ENTRY])
        while window < end and windows[window, ENTRY] <= progress:
            if first <= chosen[int(windows[window, SENSOR])] < end:
                _push(heap, waiting, windows, state.upload_s, window)
                waiting += 1
            window += 1
        waiting -= 1
        queued += waiting > 2
        due = _pop(heap, waiting, windows, state.upload_s)
        sensor, closes, later = int(windows[due, SENSOR]), windows[due, EXIT], windows[due, LATER]
        if chosen[sensor] == _SERVED:
            continue
        entry = min(max(progress, windows[due, ENTRY]), closes)
        upload_s = state.upload_s[sensor, 0]
        if state.numbers[at.IS_VARYING]:
            upload_s = _likely_upload_s(state, sensor, entry, closes, home, start)
        if later >= 0 and not state.discs[sensor, at.AT_REST]:
            # A wait here ages every sample that is left; putting this one off ages it alone.
            wait_s = max(progress, entry) + upload_s - closes
            if wait_s > 0 and wait_s * left > windows[int(later), ENTRY] - progress:
                continue
        progress = min(entry + upload_s, closes)
        jobs[done, SENSOR], jobs[done, ENTRY], jobs[done, EXIT] = sensor, entry, progress
        chosen[sensor] = _SERVED
        done, left = done + 1, left - 1
    state.tally[at.WORK] += 40 * queued
    return done


@hidden
def _follow_order(
    state: State, first: int, end: int, done: int, sortie: int, home: int, start: int
) -> int:
    """As `_dispatch`, in the order of the column RANK. It stops short if that cannot be kept."""
    windows, jobs, discs = state.windows, state.jobs, state.discs
    progress = reached = 0.0
    while done < len(discs) and discs[int(discs[done, at.RANK]), at.PREFERRED] == sortie:
        sensor = int(discs[done, at.RANK])
        window = state.lists[at.CHOSEN, sensor]
        while first <= window < end and windows[window, EXIT] < reached:
            window = int(windows[window, LATER])
        if not first <= window < end:
            break
        closes, reached = windows[window, EXIT], max(reached, windows[window, ENTRY])
        entry = min(max(progress, reached), closes)
        upload_s = state.upload_s[sensor, 0]
        if state.numbers[at.IS_VARYING]:
            upload_s = _likely_upload_s(state, sensor, entry, closes, home, start)
        progress = min(entry + upload_s, closes)
        jobs[done, SENSOR], jobs[done, ENTRY], jobs[done, EXIT] = sensor, entry, progress
        done += 1
    return done


@inlined
def place_of(times: Floats, progress: float, home: int, start: int) -> float:
    """Return where in the sortie between two home rows the vehicle is, counted in rows."""
    low, high = home + 1, start
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle, at.DEPARTURE] < progress else (low, middle)
    left, arrival = times[low - 1, at.DEPARTURE], times[low, at.ARRIVAL]
    return float(low if progress >= arrival else low - (arrival - progress) / (arrival - left))


@inlined
def _upload_at(rows: Floats, discs: Floats, upload_s: Floats, sensor: int, place: float) -> float:
    row = max(math.ceil(place), 1)
    x = rows[row, X] + (row - place) * (rows[row - 1, X] - rows[row, X]) - discs[sensor, X]
    y = rows[row, Y] + (row - place) * (rows[row - 1, Y] - rows[row, Y]) - discs[sensor, Y]
    radius = discs[sensor, at.RADIUS]
    return interpolate(upload_s[sensor], norm(x, y) / radius if radius > 0 else 0.0)


@hidden
def _upload_s(
    state: State, sensor: int, entry: float, exit_: float, home: int, start: int
) -> float:
    one, other = (
        place_of(state.times, entry, home, start),
        place_of(state.times, exit_, home, start),
    )
    total_s = 0.0
    for place in (one, (one + other) / 2, other):
        total_s += _upload_at(state.rows, state.discs, state.upload_s, sensor, place)
    state.tally[at.WORK] += 70
    return total_s / 3


@hidden
def _likely_upload_s(
    state: State, sensor: int, entry: float, closes: float, home: int, start: int
) -> float:
    """Guess low how long an upload from `entry` takes: a wait makes up any shortfall."""
    exit_ = min(entry + state.upload_s[sensor, 0], closes)
    return _upload_s(state, sensor, entry, exit_, home, start)
