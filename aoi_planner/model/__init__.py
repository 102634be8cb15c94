"""Physics that no autopilot changes: radio rates, drag, and what counts as a hover."""

from aoi_planner.model.airframe import GRAVITY_MPS2, Airframe, Floats
from aoi_planner.model.hover import HOVER_RADIUS_M, HOVER_SPEED_MPS
from aoi_planner.model.radio import dwell_s, link_rate_bps
