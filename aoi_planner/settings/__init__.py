"""One schema of settings for the command line, the library and the ROS parameters."""

from aoi_planner.settings.kinds import SPEEDUP
from aoi_planner.settings.loading import (
    FORMAT_VERSION,
    NODE_PARAMETERS,
    Configuration,
    check_format_version,
    load_configuration,
    load_settings,
    node_names,
    parse_assignments,
    preset_names,
)
from aoi_planner.settings.schema import (
    HIDDEN,
    OBJECTIVES,
    SCHEMA,
    SOLVERS,
    CollectorSettings,
    FieldSettings,
    FlightSettings,
    RadioSettings,
    SafetySettings,
    Settings,
)
