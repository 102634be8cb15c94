"""Plan a field."""

import reprlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from types import ModuleType
from typing import SupportsFloat

from aoi_planner import solvers
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.planning.access import check_access
from aoi_planner.planning.ground import Findings, Ground, hover_findings, leg_findings
from aoi_planner.planning.ordering import ordered
from aoi_planner.planning.passing import collected_in_range
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.stops import lay_out
from aoi_planner.planning.verdict import sloping_legs
from aoi_planner.planning.way_home import return_warnings
from aoi_planner.settings import Settings
from aoi_planner.solvers import MAX_SENSORS, Progress, close_enough

_OPTIONAL_NUMBERS = ("data_bytes", "tx_power_w", "range_m", "elevation_m")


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
    settings, vehicle = settings or Settings(), vehicle or Vehicle()
    _check_types(field, settings, home, vehicle)
    plan, ground = _laid_out(field, settings.with_words_read(), home, vehicle)
    plan = _heeding(plan, hover_findings(plan, ground))
    check_access(plan)
    plan = _routed(plan, cancel, progress)
    plan = _heeding(plan, leg_findings(plan, ground))
    if plan.home and not vehicle.release.flies_slopes and any(map(sloping_legs, plan.route)):
        raise InputError(
            f"{plan.source}: {vehicle.title} changes height only at rest, and no such route was "
            "found; take the radio ranges away, or fly level."
        )
    return _heeding(plan, Findings(warnings=list(return_warnings(plan))))


def _routed(
    plan: Plan,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return a laid-out plan with its route: through its ranges, or a hover above each stop."""
    return (collected_in_range if plan.has_ranges else ordered)(plan, cancel, progress)


def plan_in_hindsight(
    field: Field, settings: Settings, *, home: GeoPoint, vehicle: Vehicle
) -> Plan:
    """Plan a field that was already flown, so that a hover too low or high is only a warning."""
    plan, ground = _laid_out(field, settings, home, vehicle)
    found = hover_findings(plan, ground)
    check_access(plan)
    return _routed(_heeding(plan, Findings(warnings=found.refusals + found.warnings)))


def _check_types(field: Field, settings: Settings, home: GeoPoint | None, vehicle: Vehicle) -> None:
    def expect(name: str, value: object, kind: type | tuple[type, ...], wanted: str) -> None:
        if not isinstance(value, kind):
            raise InputError(f"{name} is {reprlib.repr(value)}, but must be {wanted}.")

    expect("field", field, Field, "a Field, as read_field returns")
    expect("settings", settings, Settings, "Settings, as load_settings returns")
    expect("vehicle", vehicle, Vehicle, "a Vehicle, such as Vehicle('ardupilot')")
    if home:
        expect("home", home, GeoPoint, "a GeoPoint, such as GeoPoint(47.3977, 8.5456)")
    places: list[tuple[str, object]] = [("home", each) for each in (home, field.home) if each]
    numbers: list[tuple[str, object]] = []
    for sensor in field.sensors:
        expect(f"{field.source}: a sensor", sensor, Sensor, "a Sensor")
        name = f"{field.source}: sensor {sensor.id}"
        places.append((name, sensor.position))
        numbers += [(f"{name}'s {key}", vars(sensor)[key]) for key in _OPTIONAL_NUMBERS[:-1]]
    for name, place in places:
        expect(f"{name}'s position", place, (GeoPoint, LocalPoint), "a GeoPoint or a LocalPoint")
        numbers += [(f"{name}'s {key}", value) for key, value in vars(place).items()]
    for name, value in numbers:
        if value is not None or not name.endswith(_OPTIONAL_NUMBERS):
            expect(name, value, SupportsFloat, "a number")


def _laid_out(
    field: Field, settings: Settings, home: GeoPoint | None, vehicle: Vehicle
) -> tuple[Plan, Ground]:
    if len(field.sensors) > MAX_SENSORS:
        raise InputError(
            f"{field.source} has {len(field.sensors)} sensors, but a plan holds at most "
            f"{MAX_SENSORS}; split it into smaller fields."
        )
    return lay_out(field, settings, home, vehicle)


def _heeding(plan: Plan, found: Findings) -> Plan:
    if found.refusals:
        raise InputError(f"{plan.source}: {found.refusals[0]}")
    return replace(plan, warnings=(*plan.warnings, *found.warnings))


def warm_up(settings: Settings | None = None, field: Field | None = None) -> None:
    """Compile, or load from the cache, all that planning with `settings` needs."""
    for solver in _solvers(settings or Settings(), field):
        solver.warm_up()


def is_compiled(settings: Settings | None = None, field: Field | None = None) -> bool:
    """Return whether planning with `settings` can start without compiling."""
    return all(solver.is_compiled() for solver in _solvers(settings or Settings(), field))


def _solvers(settings: Settings, field: Field | None) -> Iterator[ModuleType]:
    yield solvers
    if settings.flight.endurance_s is not None:
        from aoi_planner.solvers import sorties  # It loads numba.

        yield sorties
    if settings.radio.range_m or (field and any(sensor.range_m for sensor in field.sensors)):
        yield close_enough
