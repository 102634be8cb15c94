"""The compiled steps of the walk relaxation: routes that may repeat a sensor, but not at once.

Layer k of each array is about the walks whose (k+1)-th sensor is the given one. Each state keeps
its two cheapest walks with different predecessors, so that no walk need turn straight back.
"""

import math

from aoi_planner.solvers.compiling import Floats, Ints, kernel


@kernel
def extend_walks(
    eta_into: Floats,
    spent_into: Floats,
    weights: Floats,
    layers_of: Ints,
    shortlists: Ints,
    costs: Floats,
    sources: Ints,
    prizes: Floats,
    toll: float,
    ranking: Floats,
) -> None:
    """Fill `costs` and `sources`, taking each state's predecessor from its shortlist.

    A leg costs its weight times `eta`, plus `toll` times `spent`, less the prize of the sensor
    that it enters. As many places of each shortlist as the scratch array `ranking` has go first
    to the cheapest of all predecessors; with two or more, the costs are exact.
    """
    places = len(ranking)
    for layer in range(len(costs)):
        for sensor in range(1, len(prizes)):
            first = second = math.inf
            first_source = second_source = 0
            if layer == 0 and layers_of[sensor]:
                first = toll * spent_into[sensor, 0]
            elif layer < layers_of[sensor]:
                weight = weights[layer - 1]
                for place in range(places):
                    ranking[place] = math.inf
                for source in range(1, len(prizes) if places else 0):
                    turn = 1 if sources[layer - 1, source, 0] == sensor else 0
                    cost = weight * eta_into[sensor, source] + toll * spent_into[sensor, source]
                    cost += costs[layer - 1, source, turn]
                    if cost < ranking[places - 1] and source != sensor:
                        place = places - 1
                        while place and ranking[place - 1] > cost:
                            ranking[place] = ranking[place - 1]
                            shortlists[layer, sensor, place] = shortlists[layer, sensor, place - 1]
                            place -= 1
                        ranking[place], shortlists[layer, sensor, place] = cost, source
                for place in range(shortlists.shape[2]):
                    source = shortlists[layer, sensor, place]
                    if source == sensor or source == first_source:  # noqa: SIM109
                        continue
                    turn = 1 if sources[layer - 1, source, 0] == sensor else 0
                    cost = weight * eta_into[sensor, source] + toll * spent_into[sensor, source]
                    cost += costs[layer - 1, source, turn]
                    if cost < first:
                        second, second_source = first, first_source
                        first, first_source = cost, source
                    elif cost < second:
                        second, second_source = cost, source
            costs[layer, sensor, 0], sources[layer, sensor, 0] = (
                first - prizes[sensor],
                first_source,
            )
            costs[layer, sensor, 1] = second - prizes[sensor]
            sources[layer, sensor, 1] = second_source


@kernel
def trace_walks(
    spent_into: Floats, sources: Ints, ends: Ints, end_layers: Ints, visits: Floats
) -> float:
    """Count the `visits` of the cheapest walks to `ends`, and return the time that they spend."""
    spent = 0.0
    for index in range(len(ends)):
        sensor, following = ends[index], 0
        spent += spent_into[0, sensor]
        for layer in range(end_layers[index], -1, -1):
            visits[sensor] += 1
            turn = 1 if layer and sources[layer, sensor, 0] == following else 0
            source = sources[layer, sensor, turn]
            spent += spent_into[sensor, source]
            following, sensor = sensor, source
    return spent
