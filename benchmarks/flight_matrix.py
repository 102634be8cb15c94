"""Time and memory to build η for 2000 sensors, beside the paper's constant speed."""

import time
import tracemalloc

import numpy as np
from flight_runs import disc, print_header, print_row

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.settings.schema import FlightSettings

SENSORS = 2000


def main() -> None:
    heights_m = np.random.default_rng(0).uniform(30, 80, SENSORS + 1)
    points_m = np.column_stack([disc(0, SENSORS + 1, 2000), heights_m])
    print_header("Motion, with wind and slopes", "CPU time", "Peak memory")
    for name in ("constant", "ardupilot", "px4"):
        motion = "constant" if name == "constant" else "multicopter"
        flight = FlightSettings(motion=motion, delivery="overhead", wind_speed_mps=5)
        vehicle = Vehicle("px4" if name == "px4" else "ardupilot")
        began_s = time.process_time()
        FlightModel(flight, vehicle).eta(points_m, np.ones(SENSORS))
        spent_s = time.process_time() - began_s
        tracemalloc.start()
        FlightModel(flight, vehicle).eta(points_m, np.ones(SENSORS))
        print_row(name, f"{spent_s:.2f} s", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
