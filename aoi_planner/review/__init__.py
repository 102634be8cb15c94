"""Flights read back from logs, and what they teach about the vehicle."""

from aoi_planner.review.comparison import review_log
