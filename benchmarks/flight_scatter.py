"""How far flights of one mission differ, and so how often any prediction could meet the goal.

ARDUCOPTER, ARDUCOPTER_PARAMS and PX4 name the finished binaries and ArduPilot's defaults file.
"""

import numpy as np
from flight_accuracy import CALM_GOAL
from flight_runs import (
    chosen_autopilots,
    disc,
    flown,
    numbered_csv,
    print_header,
    print_row,
    simulator_options,
)
from numpy.typing import NDArray

SENSORS = 8


def main() -> None:
    parser = simulator_options(__doc__)
    parser.add_argument("--seed", type=int, default=100, help="of the field")
    parser.add_argument("--radius-m", type=float, default=200, help="of the field")
    parser.add_argument("--repeat", type=int, default=12, help="flights of the mission")
    options = parser.parse_args()
    field_csv = numbered_csv(disc(options.seed, SENSORS, options.radius_m))
    print_header(
        *("Release", "Average age, predicted", "Flown, median", "Flown, range"),
        *("Within the goal", "By the best possible prediction"),
        "Range without the last leg and landing",
    )
    for autopilot in chosen_autopilots(options):
        ages_s = np.zeros((options.repeat, SENSORS))
        for row in ages_s:
            with flown(autopilot, field_csv, {}, {}, options) as run:
                document = run.document
            row[:] = [stop["flown_age_s"] for stop in document["stops"]]
        averages_s, predicted_s = ages_s.mean(axis=1), document["average_age_s"]
        # The best lies at an edge of some flight's tolerance.
        best = max(hits(each_s * (1 - CALM_GOAL) + 1e-6, averages_s) for each_s in averages_s)
        print_row(
            f"{autopilot} {document['autopilot_version']}",
            *(f"{age_s:.1f} s" for age_s in (predicted_s, np.median(averages_s))),
            f"{averages_s.min():.1f} to {averages_s.max():.1f} s",
            *(f"{count} of {options.repeat}" for count in (hits(predicted_s, averages_s), best)),
            f"{np.ptp(averages_s - ages_s[:, -1]):.1f} s",
        )


def hits(predicted_s: float, flown_s: NDArray[np.float64]) -> int:
    return int(np.sum(np.abs(predicted_s / flown_s - 1) <= CALM_GOAL))


if __name__ == "__main__":
    main()
