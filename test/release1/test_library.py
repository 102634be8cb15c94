"""A program written against release 1's library."""

import inspect
from dataclasses import FrozenInstanceError, fields, replace

import pytest

import aoi_planner
from aoi_planner import (
    Field,
    GeoPoint,
    InputError,
    LocalPoint,
    Plan,
    Sensor,
    Settings,
    Stop,
    Vehicle,
    load_settings,
    plan_field,
    read_field,
    solvers,
)
from aoi_planner.solvers import (
    MAX_SENSORS,
    Cancelled,
    PaperGa,
    Progress,
    Solution,
    is_compiled,
    solve,
    warm_up,
)
from release1.pinned import FILES, OLD_LANDING, assert_holds, stored

HOME = GeoPoint(47.397742, 8.545594, 488.0)
ETA = [[0, 0, 0], [4, 0, 1], [9, 2, 0]]
# Those after a * are given by keyword; those with a = may be left out.
ARGUMENTS = {
    Field: "sensors home= source= notes=",
    GeoPoint: "latitude_deg longitude_deg elevation_m=",
    LocalPoint: "east_m north_m elevation_m=",
    Sensor: "id position data_bytes= tx_power_w=",
    Stop: "id sortie position east_m north_m altitude_m dwell_s age_s",
    Plan: "stops sortie_times_s speed_mps home solver optimal lower_bound_s solve_time_s settings "
    "vehicle source field_id warnings=",
    Plan.stops_of: "self sortie",
    Plan.longest_hover_s: "self stop",
    Settings: "flight= radio= hover= planner= ga_paper= field= safety= bridge=",
    Settings.updated: "self values source=",
    Vehicle: "autopilot= parameters=",
    Vehicle.parameter: "self name",
    load_settings: "configs= * overrides=",
    plan_field: "field settings= * home= vehicle= cancel= progress=",
    read_field: "path settings=",
    PaperGa: "population= generations= alpha= selection_threshold= mutation_probability=",
    Progress: "elapsed_s value lower_bound time_limit_s=",
    Solution: "order value lower_bound optimal solver solve_time_s",
    solve: "eta objective= solver= seed= time_limit= * cancel= progress= paper_ga=",
}
STOPS = (
    Stop("far", 1, GeoPoint(47.397742, 8.546919), 100.0, 0.0, 30.0, 2.0, 90.0),
    Stop("near", 1, GeoPoint(47.397742, 8.545859), 20.0, 0.0, 30.0, 3.0, 50.0),
    Stop("north", 2, GeoPoint(47.398192, 8.545594), 0.0, 50.0, 35.0, 4.0, 70.0),
)
PLAN = {
    "stops": STOPS,
    "sortie_times_s": (120.0, 100.0),
    "speed_mps": 8.0,
    "home": HOME,
    "solver": "ga",
    "optimal": False,
    "lower_bound_s": 64.0,
    "solve_time_s": 0.5,
    "settings": Settings(),
    "vehicle": Vehicle(),
    "source": "by hand",
    "field_id": "abc",
}


def test_the_public_names_are_listed():
    names = "Field GeoPoint InputError LocalPoint Plan Sensor Settings Stop Vehicle"
    assert {*names.split(), "load_settings", "plan_field", "read_field"} <= {*aoi_planner.__all__}
    names = "MAX_SENSORS Cancelled PaperGa Progress Solution is_compiled solve warm_up"
    assert {*names.split()} <= {*solvers.__all__}


@pytest.mark.parametrize("function", ARGUMENTS, ids=lambda function: function.__qualname__)
def test_arguments_keep_their_names_and_order_and_new_ones_are_optional(function):
    now = inspect.signature(function).parameters
    ordered = ARGUMENTS[function].partition("*")[0].replace("=", "").split()
    words = ARGUMENTS[function].replace("*", "").split()
    positional = [name for name, each in now.items() if each.kind != each.KEYWORD_ONLY]
    assert positional[: len(ordered)] == ordered
    assert {word.rstrip("=") for word in words} <= now.keys()
    required = {
        name
        for name, each in now.items()
        if each.default is each.empty and each.kind != each.VAR_POSITIONAL
    }
    assert required <= {word for word in words if not word.endswith("=")}


def test_a_stop_is_built_read_and_changed():
    values = {
        "id": "a",
        "sortie": 1,
        "position": None,
        "east_m": 1.0,
        "north_m": 2.0,
        "altitude_m": 30.0,
        "dwell_s": 4.0,
        "age_s": 5.0,
    }
    stop = Stop(**values)
    assert {name: getattr(stop, name) for name in values} == values
    assert [field.name for field in fields(stop)][: len(values)] == list(values)
    assert {stop} == {Stop(*values.values())}
    assert replace(stop, age_s=6.0) == Stop(**{**values, "age_s": 6.0})
    with pytest.raises(FrozenInstanceError):
        stop.age_s = 6.0


def test_a_plan_is_built_and_read():
    plan = Plan(**PLAN)
    assert plan == Plan(*PLAN.values()) == Plan(*PLAN.values(), ())
    assert {name: getattr(plan, name) for name in PLAN} == PLAN
    assert (plan.warnings, plan.objective) == ((), "average")
    assert (plan.max_age_s, plan.average_age_s, plan.flight_time_s) == pytest.approx((90, 70, 220))
    assert plan.sorties == range(1, 3)
    assert (plan.stops_of(1), plan.stops_of(2)) == (STOPS[:2], STOPS[2:])
    assert plan.longest_hover_s(STOPS[1]) == pytest.approx(3)
    assert plan.certificate == "within 9.4% of optimal"
    with pytest.raises(FrozenInstanceError):
        plan.optimal = True


def test_a_changed_plan_reads_as_changed():
    plan = Plan(**PLAN)
    assert replace(plan) == plan
    assert replace(plan, optimal=True).certificate == "proven optimal"
    assert replace(plan, lower_bound_s=0.0).certificate == "no bound on the optimum"
    assert replace(plan, warnings=("note",)).warnings == ("note",)
    shorter = replace(plan, stops=STOPS[1:2], sortie_times_s=(80.0,))
    assert (shorter.stops, shorter.sorties) == (STOPS[1:2], range(1, 2))
    assert (shorter.max_age_s, shorter.flight_time_s) == pytest.approx((50, 80))
    settings = Settings().updated({"hover.until_upload": True, "planner.objective": "max"})
    waiting = replace(plan, settings=settings)
    assert (waiting.objective, waiting.longest_hover_s(STOPS[1])) == ("max", pytest.approx(30))


def test_a_field_file_gives_the_same_plan(compiled_solvers):
    settings = load_settings(FILES / "settings.yaml", overrides=OLD_LANDING)
    plan = plan_field(read_field(FILES / "field.yaml", settings), settings)
    pinned = stored("plan.json")
    assert isinstance(plan, Plan)
    assert (plan.home, plan.settings, plan.vehicle) == (HOME, settings, Vehicle("px4"))
    names = "field_id optimal speed_mps sortie_times_s lower_bound_s max_age_s average_age_s"
    for name in names.split():
        assert_holds(getattr(plan, name), pinned[name], name)
    for stop, expected in zip(plan.stops, pinned["stops"], strict=True):
        assert isinstance(stop, Stop)
        place = {"latitude": stop.position.latitude_deg, "longitude": stop.position.longitude_deg}
        assert_holds({key: place.get(key) or getattr(stop, key) for key in expected}, expected)
    assert replace(plan, stops=plan.stops[:1]).max_age_s == pytest.approx(plan.stops[0].age_s)


def test_a_field_in_metres_is_planned_with_or_without_a_place_on_earth(compiled_solvers):
    sensors = (Sensor("near", LocalPoint(20, 0), 0, 0.5), Sensor("far", LocalPoint(200, 0), 0))
    field, settings = Field(sensors), load_settings("paper", overrides={"flight.speed_mps": 10})
    assert (field.home, field.source, field.notes) == (None, "field", ())
    assert not field.is_geographic
    reports = []
    plan = plan_field(field, settings, progress=reports.append, cancel=lambda: False)
    assert [(stop.id, stop.position) for stop in plan.stops] == [("far", None), ("near", None)]
    assert [stop.age_s for stop in plan.stops] == pytest.approx([20, 2])
    assert isinstance(reports[-1], Progress)
    placed = plan_field(field, home=HOME, vehicle=Vehicle("ardupilot"))
    assert placed.stops[0].position.longitude_deg == pytest.approx(8.548243, abs=1e-6)
    with pytest.raises(Cancelled):
        plan_field(field, cancel=lambda: True)
    with pytest.raises(InputError):
        plan_field(Field(()))


def test_a_vehicle_has_stock_parameters_but_for_those_given():
    assert (Vehicle().autopilot, Vehicle().parameters, Vehicle().warnings()) == ("px4", {}, ())
    vehicle = Vehicle("ardupilot", {"WPNAV_ACCEL": 100.0, "LAND_SPEED": -1.0})
    values = [vehicle.parameter(name) for name in ("WPNAV_ACCEL", "WPNAV_SPEED_UP", "LAND_SPEED")]
    assert values == pytest.approx([100, 250, 50])
    (warning,) = vehicle.warnings()
    assert "LAND_SPEED" in warning


@pytest.mark.parametrize("solver", ["auto", "dp", "ga", "ga-paper", "greedy"])
@pytest.mark.parametrize(("objective", "value"), [("max", 6), ("average", 5)])
def test_each_solver_orders_a_matrix(compiled_solvers, solver, objective, value):
    reports = []
    paper_ga = PaperGa(population=20, generations=5)
    solution = solve(ETA, objective, solver, 1, 60, progress=reports.append, paper_ga=paper_ga)
    assert isinstance(solution, Solution)
    assert (solution.order, solution.solver) == ([2, 1], "dp" if solver == "auto" else solver)
    assert (solution.value, reports[-1].value) == pytest.approx((value, value))
    assert solution.lower_bound <= solution.value
    assert solution.optimal or solver not in ("auto", "dp")
    assert min(solution.solve_time_s, reports[-1].elapsed_s) >= 0


def test_the_solvers_defaults_limits_and_errors():
    warm_up()
    assert is_compiled()
    assert MAX_SENSORS >= 3000
    assert solve(ETA).value == pytest.approx(5)
    assert PaperGa() == PaperGa(1000, 10000, 2.0, 0.8, 0.01)
    assert issubclass(InputError, ValueError)
    with pytest.raises(Cancelled):
        solve(ETA, cancel=lambda: True)
    with pytest.raises(InputError):
        solve(ETA, objective="youngest")
    with pytest.raises(InputError):
        PaperGa(population=1)
