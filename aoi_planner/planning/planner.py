"""Plan a field."""

from collections.abc import Callable

from aoi_planner import solvers
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint
from aoi_planner.planning.ordering import ordered
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.stops import lay_out
from aoi_planner.settings import Settings
from aoi_planner.solvers import MAX_SENSORS, Progress


def plan_field(
    field: Field,
    settings: Settings | None = None,
    *,
    home: GeoPoint | None = None,
    vehicle: Vehicle | None = None,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return the plan that keeps the field's data freshest.

    `home` overrides a geographic field's own; for a field in metres it says where on Earth the
    data centre is. `vehicle` defaults to a stock PX4 quadcopter. `cancel` and `progress` are as
    in `solvers.solve`.

    Raises InputError for a field that cannot be flown with these settings, and
    `solvers.Cancelled` once `cancel` returns true.
    """
    settings = settings or Settings()
    if len(field.sensors) > MAX_SENSORS:
        raise InputError(
            f"{field.source} has {len(field.sensors)} sensors, but a plan holds at most "
            f"{MAX_SENSORS}; split it into smaller fields."
        )
    return ordered(lay_out(field, settings, home, vehicle or Vehicle()), cancel, progress)


def warm_up(settings: Settings | None = None) -> None:
    """Compile, or load from the cache, all that planning with `settings` needs."""
    solvers.warm_up()
    if _has_endurance(settings):
        from aoi_planner.solvers import sorties

        sorties.warm_up()


def is_compiled(settings: Settings | None = None) -> bool:
    """Return whether planning with `settings` can start without compiling."""
    if not _has_endurance(settings):
        return solvers.is_compiled()
    from aoi_planner.solvers import sorties

    return solvers.is_compiled() and sorties.is_compiled()


def _has_endurance(settings: Settings | None) -> bool:
    return (settings or Settings()).flight.endurance_s is not None
