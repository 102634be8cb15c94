"""Landings flown on the real PX4, in seconds, by release and height."""

from pathlib import Path

import yaml

PX4_LANDINGS_S = yaml.safe_load(Path(__file__).with_name("px4_landings.yaml").read_text())
OFTEN_FLOWN = [
    (release, altitude_m)
    for release, by_height in PX4_LANDINGS_S.items()
    for altitude_m, landings_s in by_height.items()
    if len(landings_s) >= 12
]
