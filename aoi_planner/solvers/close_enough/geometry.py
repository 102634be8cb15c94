"""Points, legs and discs in the plane. A leg runs from a to b, and a disc's centre is c."""

import math

from aoi_planner.solvers.compiling import Floats, hidden, inlined

# A point this far outside a disc is in it, so that one put on the edge survives rounding.
SLACK_M = 1e-7


@inlined
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # Several times faster than hypot.


@inlined
def interpolate(table: Floats, share: float) -> float:
    """Return the value at `share` of the way through evenly spaced entries."""
    place = min(share, 1.0) * (len(table) - 1)
    low = int(place)
    return float(table[low] + (place - low) * (table[min(low + 1, len(table) - 1)] - table[low]))


@inlined
def nearest_share(ax: float, ay: float, bx: float, by: float, cx: float, cy: float) -> float:
    """Return how far along the leg it is nearest to c, from 0 to 1."""
    dx, dy = bx - ax, by - ay
    return min(max(((cx - ax) * dx + (cy - ay) * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)


@inlined
def squared_gap(ax: float, ay: float, bx: float, by: float, cx: float, cy: float) -> float:
    """Return the squared distance from c to the leg."""
    share = nearest_share(ax, ay, bx, by, cx, cy)
    x, y = ax + share * (bx - ax) - cx, ay + share * (by - ay) - cy
    return x * x + y * y


@hidden
def into_disc(x: float, y: float, cx: float, cy: float, radius: float) -> tuple[float, float]:
    """Return the point of the disc that is nearest to x, y."""
    apart = norm(x - cx, y - cy)
    if apart <= radius:
        return x, y
    return cx + (x - cx) * radius / apart, cy + (y - cy) * radius / apart


@hidden
def least_detour(
    ax: float, ay: float, bx: float, by: float, cx: float, cy: float, radius: float
) -> tuple[float, float]:
    """Return the point of the disc by which the way from a to b is shortest, or nearly."""
    share = nearest_share(ax, ay, bx, by, cx, cy)
    x, y = ax + share * (bx - ax), ay + share * (by - ay)
    apart = norm(x - cx, y - cy)
    if apart <= radius:
        return x, y
    ux, uy = (x - cx) / apart, (y - cy) / apart
    for _ in range(2):  # Newton's method, on the angle round the disc.
        slope, curve = 0.0, 1e-12
        for end_x, end_y in ((ax, ay), (bx, by)):
            dx, dy = end_x - cx - radius * ux, end_y - cy - radius * uy
            inverse = 1 / (norm(dx, dy) + 1e-12)
            outward = (dx * ux + dy * uy) * inverse
            slope += (dy * ux - dx * uy) * inverse
            curve += max(outward, 0.0) + radius * outward * outward * inverse
        step = min(max(slope / curve, -0.5), 0.5)
        scale = 1 / math.sqrt(1 + step * step)
        ux, uy = (ux - step * uy) * scale, (uy + step * ux) * scale
    return cx + radius * ux, cy + radius * uy


@hidden
def into_both(
    x: float, y: float, cx: float, cy: float, radius: float, ox: float, oy: float, other: float
) -> tuple[float, float]:
    """Return where two circles meet, on the side of x, y. That is returned if they do not."""
    apart = norm(ox - cx, oy - cy)
    if apart >= radius + other or apart <= abs(radius - other):
        return x, y
    ux, uy = (ox - cx) / apart, (oy - cy) / apart
    along = (apart * apart + radius * radius - other * other) / (2 * apart)
    across = math.sqrt(max(radius * radius - along * along, 0.0))
    if (y - cy) * ux < (x - cx) * uy:
        across = -across
    return cx + along * ux - across * uy, cy + along * uy + across * ux
