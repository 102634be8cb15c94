"""From a field and settings to a plan."""

from aoi_planner.planning.checks import check_mission, mission_warnings, own_limits
from aoi_planner.planning.document import (
    Document,
    plan_document,
    plan_from_document,
    plan_json,
    to_json,
)
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, SILENT, UNCONFIRMED, Flown, FlownStop
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.naming import first_few
from aoi_planner.planning.ordering import RESERVE, ordered
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.planner import is_compiled, plan_field, plan_in_hindsight, warm_up
from aoi_planner.planning.prediction import Prediction
from aoi_planner.planning.reach import LATE_S, Reach
from aoi_planner.planning.remainder import remainder
from aoi_planner.planning.route import Sortie, Stop, Upload, Waypoint, homecoming_height_m
from aoi_planner.planning.schedule import Schedule
from aoi_planner.planning.stops import field_id
from aoi_planner.planning.surroundings import (
    HeightProfile,
    airspace_of,
    height_profile,
    with_surroundings,
)
from aoi_planner.planning.timing import hovering_in_turn, timed
from aoi_planner.planning.verdict import sloping_legs, trespasses
from aoi_planner.planning.way_home import RETURN_WORDS, return_warnings
from aoi_planner.planning.windows import Path, rates_bps, uploads_on_track
