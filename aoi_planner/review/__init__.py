"""Flights read back from logs, and what they teach about the vehicle and the radio."""

from aoi_planner.review.comparison import Review, review_log
from aoi_planner.review.seen_radio import radio_document, radio_text
from aoi_planner.review.settings_file import SETTINGS_SUFFIXES, write_settings
