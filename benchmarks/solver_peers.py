"""Other solvers, set to the same objectives. Each returns an order, or None if it found none.

They plan the flight backwards, from home, with a free way back. Building a model is not
counted in their time.
"""

import time

import numpy as np
from numpy.typing import NDArray
from solver_fields import Floats, age


def or_tools(eta: Floats, objective: str, time_limit_s: float) -> list[int] | None:
    """Guided local search. For the average age, every arrival time is a cost too."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    cost = _backwards(eta)
    manager = pywrapcp.RoutingIndexManager(len(cost), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(cost.tolist())
    # Guided local search penalises arcs, so they need a cost under either objective.
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    orders = []

    def note_order() -> None:
        index, order = model.NextVar(model.Start(0)).Value(), []
        while not model.IsEnd(index):
            order.append(manager.IndexToNode(index))
            index = model.NextVar(index).Value()
        orders.append(order[::-1])

    if objective == "average":
        model.AddDimension(transit, 0, int(cost.max()) * len(cost), True, "time")
        for node in range(1, len(cost)):
            model.GetDimensionOrDie("time").SetCumulVarSoftUpperBound(
                manager.NodeToIndex(node), 0, 1
            )
        model.AddAtSolutionCallback(note_order)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * time_limit_s))
    found = model.SolveWithParameters(search)
    if found is None:
        return None
    index, best = found.Value(model.NextVar(model.Start(0))), []
    while not model.IsEnd(index):
        best.append(manager.IndexToNode(index))
        index = found.Value(model.NextVar(index))
    return min([best[::-1], *orders], key=lambda order: age(eta, order, objective))


def py_vrp(eta: Floats, time_limit_s: float, seed: int) -> list[int]:
    """The max age, as one vehicle's route. PyVRP has no objective like the average age."""
    return round_trip(_backwards(eta), time_limit_s, seed)[::-1]


def round_trip(cost: NDArray[np.int64], time_limit_s: float, seed: int = 0) -> list[int]:
    """The cheapest tour from node 0 and back that PyVRP finds."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in cost],
        clients=[pyvrp.Client(node) for node in range(1, len(cost))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType()],
        distance_matrices=[cost],
        duration_matrices=[np.zeros_like(cost)],
    )
    result = pyvrp.solve(data, MaxRuntime(time_limit_s), seed=seed, collect_stats=False)
    (route,) = result.best.routes()
    return [activity.idx + 1 for activity in route if activity.is_client()]


def lkh(eta: Floats) -> tuple[list[int], float]:
    """The max age of a symmetric matrix, by one run of LKH, and its time: it takes no limit."""
    import elkai

    # A dummy node closes the tour. It is free beside home, and equally dear beside any sensor.
    cost = np.pad(eta.astype(np.int64), (0, 1), constant_values=2 * int(eta.max()))
    cost[0, -1] = cost[-1, 0] = cost[-1, -1] = 0
    problem = elkai.DistanceMatrix(cost.tolist())
    started_s = time.perf_counter()
    tour = problem.solve_tsp(runs=1)[1:-1]
    elapsed_s = time.perf_counter() - started_s
    order = tour if tour[0] == len(eta) else tour[::-1]
    return [node for node in order if node != len(eta)], elapsed_s


def _backwards(eta: Floats) -> NDArray[np.int64]:
    """Whole-number costs: milliseconds, unless they are whole already."""
    scale = 1 if np.array_equal(eta, np.rint(eta)) else 1000
    cost = np.ascontiguousarray(np.rint(scale * eta.T), dtype=np.int64)
    cost[:, 0] = 0
    np.fill_diagonal(cost, 0)
    return cost
