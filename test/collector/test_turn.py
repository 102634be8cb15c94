import pytest

from aoi_planner.bridge import Visit
from aoi_planner.collector.turn import Turn
from aoi_planner.planning import Stop
from aoi_planner.settings import Settings


@pytest.fixture
def turn():
    settings = Settings().updated({"radio.setup_s": 1, "hover.longest_s": 30})
    turn = Turn(Visit(Stop("a", 1, None, 0, 0, 30, 4, 0), True, 0.0, 10.0), settings)
    turn.begin(0.0)
    return turn


def ends_at_s(turn, flowing_until_s=None, retries_stalls=False, began_s=0.0):
    for tenths in range(round(10 * began_s), 1000):
        now_s = tenths / 10
        last_byte_s = flowing_until_s and min(now_s, flowing_until_s)
        if turn.interruption(now_s, began_s, last_byte_s, retries_stalls):
            return now_s
    return None


def test_a_visit_whose_end_is_never_told_has_a_deadline(turn):
    assert ends_at_s(turn) == ends_at_s(turn, flowing_until_s=99) == 40
    assert turn.allows_retry(39) and not turn.allows_retry(40)


def test_after_the_visit_a_try_goes_on_while_bytes_come(turn):
    turn.is_over = True
    assert (ends_at_s(turn), ends_at_s(turn, flowing_until_s=20)) == (7, 27)
    assert not turn.allows_retry(1)


def test_the_next_sensor_waits_only_for_a_transfer_that_may_be_about_to_end(turn):
    turn.wanted_s = 3.0
    assert [ends_at_s(turn, until_s) for until_s in (None, 1, 99)] == [3, 3, 3.5]
    assert ends_at_s(turn, began_s=3.0) == 3.3


def test_each_stall_doubles_the_patience(turn):
    assert [ends_at_s(turn, retries_stalls=True) for _ in range(3)] == [7, 14, 28]


def test_failures_are_retried_ever_less_often_until_one_gains_bytes(turn):
    assert [turn.pause_s(False) for _ in range(7)] == [0.05, 0.1, 0.2, 0.4, 0.8, 1, 1]
    assert turn.pause_s(True) < 0.05
