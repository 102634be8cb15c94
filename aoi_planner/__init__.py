"""Age-optimal data collection with a drone.

The public library is the names in `__all__` here and in `aoi_planner.solvers`.
"""

import importlib
import pkgutil
from typing import Any

__version__ = "1.0.0"

# Lets a checkout find the `msg` subpackage that colcon generated elsewhere.
__path__ = pkgutil.extend_path(__path__, __name__)

# Loaded on first use, so that a radio driver that imports only the messages needs none of it.
_MODULES = {
    "Field": "field",
    "GeoPoint": "field",
    "InputError": "errors",
    "LocalPoint": "field",
    "Plan": "planning",
    "Sensor": "field",
    "Settings": "settings",
    "Stop": "planning",
    "Vehicle": "autopilots",
    "load_settings": "settings",
    "plan_field": "planning",
    "read_field": "field",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
