"""A landing's length becomes a setting only when chance cannot explain it."""

import pytest

from aoi_planner.review.comparison import review_log
from support.logs import field_of, logged_flight
from support.rig import make_plan

NEAR = {"a": (60, 0), "b": (60, 60)}
OFFSET = "flight.landing_offset_s"


def reviewed(folder, autopilot, later_s, places=NEAR, **settings):
    """Fly as predicted, and review with settings that expect the landing `later_s` sooner."""
    plan = make_plan(autopilot, places, **settings)
    path, _ = logged_flight(folder, plan)
    return review_log(path, field_of(places), plan.settings.updated({OFFSET: -later_s}), None)


@pytest.mark.parametrize(("later_s", "word"), [(-4, "less"), (5, "more"), (11, "more")])
def test_one_landing_within_px4s_scatter_is_a_note_and_no_setting(tmp_path, later_s, word):
    review = reviewed(tmp_path, "px4", later_s)
    assert review.better_settings == {}
    assert f"s {word} than predicted, which on PX4 can be chance" in review.notes[-1]
    assert f"set {OFFSET} to " in review.notes[-1]


@pytest.mark.parametrize(
    ("autopilot", "later_s"), [("px4", -6), ("px4", 14), ("ardupilot", -4), ("ardupilot", 5)]
)
def test_a_landing_beyond_chance_is_a_setting(tmp_path, autopilot, later_s):
    review = reviewed(tmp_path, autopilot, later_s)
    assert review.better_settings == {OFFSET: pytest.approx(0, abs=1)}
    assert not [note for note in review.notes if "chance" in note]


def test_a_slight_difference_is_not_mentioned(tmp_path, autopilot):
    review = reviewed(tmp_path, autopilot, 2)
    assert review.better_settings == {}
    assert not [note for note in review.notes if "landing" in note]


def test_two_landings_that_agree_prove_what_one_does_not(tmp_path):
    apart = {"a": (300, 0), "b": (-300, 0)}
    review = reviewed(tmp_path, "px4", 11, apart, flight__endurance_s=180)
    assert len(review.plan.sorties) == 2
    assert review.better_settings == {OFFSET: pytest.approx(0, abs=1)}
