"""Landings flown on the real PX4, in seconds, by release and height."""

from pathlib import Path

import yaml

PX4_LANDINGS_S = yaml.safe_load(Path(__file__).with_name("px4_landings.yaml").read_text())
