"""Flies a plan: the checks, the start, following the flight, and what is still owed."""

from aoi_planner.bridge.collecting import CollectorReport
from aoi_planner.bridge.events import Event, Landed, Reply, RoundAges, Status, VehicleFound, Visit
from aoi_planner.bridge.landing_detector import LandingDetector
from aoi_planner.bridge.mission import build_mission, home_item
from aoi_planner.bridge.preflight import battery_words
from aoi_planner.bridge.progress.job import new_round_id
from aoi_planner.bridge.progress.record import Receipt
from aoi_planner.bridge.recorder import default_state_folder, state_folder
from aoi_planner.bridge.session import Session
from aoi_planner.bridge.states import AFTER_FLIGHT, IN_FLIGHT, Request, State
from aoi_planner.bridge.visit_detector import GAP_S, Stay, VisitDetector
