"""What a program may pass to `plan_field`."""

import re
from dataclasses import replace

import pytest

from aoi_planner import Field, GeoPoint, InputError, LocalPoint, Sensor, Settings, plan_field

PLACE = LocalPoint(50, 0)
FIELD = Field((Sensor("a", PLACE),))


def with_flight(**values):
    return Settings(flight=replace(Settings().flight, **values))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"field": "field.csv"}, "field is 'field.csv', but must be a Field"),
        ({"settings": {"flight.speed_mps": 3}}, "as load_settings returns"),
        ({"settings": with_flight(delivery="landing")}, "flight.delivery is 'landing'"),
        ({"vehicle": "ardupilot"}, "vehicle is 'ardupilot', but must be a Vehicle"),
        ({"home": (47.4, 8.5)}, "home is (47.4, 8.5), but must be a GeoPoint"),
        ({"home": GeoPoint("47.4", 8.5)}, "home's latitude_deg is '47.4', but must be a number"),
        ({"field": Field((("a", 1, 2),))}, "a sensor is ('a', 1, 2), but must be a Sensor"),
        ({"field": Field((Sensor("a", (1, 2)),))}, "sensor a's position is (1, 2)"),
        ({"field": Field((Sensor("a", LocalPoint(1, None)),))}, "sensor a's north_m is None"),
        ({"field": Field((Sensor("a", PLACE, "2 MB"),))}, "sensor a's data_bytes is '2 MB'"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused_by_name(arguments, words):
    with pytest.raises(InputError, match=re.escape(words)):
        plan_field(**{"field": FIELD, **arguments})


def test_words_put_straight_into_the_settings_mean_what_they_say():
    plan = plan_field(FIELD, with_flight(motion="Constant", follow_ground="false"))
    assert plan.max_age_s == plan_field(FIELD, with_flight(motion="constant")).max_age_s
    assert plan.max_age_s != plan_field(FIELD).max_age_s
