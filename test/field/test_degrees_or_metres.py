"""Under x and y, degrees are never flown as metres, and true metres are still read."""

import random

import pytest

from support.fields import read, refusal


def table(points, header="id,X,Y"):
    return "\n".join([header, *(f"s{n},{x},{y}" for n, (x, y) in enumerate(points))])


def scattered(seed, count, box, decimals):
    west, east, south, north = box
    draw = random.Random(seed).uniform
    return [
        (round(draw(west, east), decimals), round(draw(south, north), decimals))
        for _ in range(count)
    ]


REGIONS = {
    "a farm": (7.30, 7.31, 46.51, 46.52),
    "a farm near the equator": (32.58, 32.59, 0.31, 0.32),
    "a catchment": (6, 9, 45, 48),
    "a country": (-124, -67, 25, 49),
    "a southern country": (114, 153, -38, -12),
    "latitude first": (25, 49, -124, -67),
    "across Greenwich": (-5, 2, 50, 58),
    "across the date line": (177, 180, -19, -16),
}
SLIPS = {
    "none": lambda x, y: (x, y),
    "a sign": lambda x, y: (-x, y),
    "the other sign": lambda x, y: (x, -y),
    "swapped": lambda x, y: (y, x),
    "a shifted point": lambda x, y: (x, y * 10),
    "a lost point": lambda x, y: (round(x * 1e5), y),
    "no fix": lambda x, y: (0, 0),
}


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("region", REGIONS)
def test_degrees_are_refused_however_wide_and_with_a_row_mistyped(tmp_path, region, slip):
    for seed, (count, decimals) in enumerate([(6, 4), (8, 6), (40, 5), (12, 13)]):
        first, *rest = scattered(seed, count, REGIONS[region], decimals)
        message = refusal(tmp_path, table([*rest, SLIPS[slip](*first)]))
        assert "look like degrees" in message and "field.epsg=4326" in message


@pytest.mark.parametrize(
    "points",
    [
        [(7.3011, 46.5121), (8.9032, 47.9134), (6.10475, 45.21105)],
        [(7.3011, 46.5121), (7.3032, 46.5134), (-7.30475, 46.51105)],
        [(7.3011, 46.5121), (8.9032, 47.9134), (6.10475, 452.1105)],
        [(7.3011, 46.5121), (7.3032, -46.5134)],
        [(7.3011, 46.5121), (7.3032, 465.134)],
        [(7.3, 46.51), (8.9, 47.91), (6.1, 45.21)],
        [(243.1011, 46.5121), (243.1032, 46.5134)],
        scattered(0, 20, (-124, -67, 25, 49), 2),
        scattered(0, 30, (-17, 50, -35, 37), 5),
        scattered(0, 30, (-170, 170, -50, 70), 13),
    ],
)
def test_short_coarse_and_worldwide_lists_of_degrees(tmp_path, points):
    assert "look like degrees" in refusal(tmp_path, table(points))


@pytest.mark.parametrize("decimals", [0, 1, 2, 3, 5, 15])
@pytest.mark.parametrize("box", [(0, 40, 0, 31), (-20, 20, -20, 20), (-300, 300, -300, 300)])
def test_a_grid_in_metres_is_read(tmp_path, box, decimals):
    for seed, count in enumerate([8, 14, 54]):
        assert not read(tmp_path, table(scattered(seed, count, box, decimals))).is_geographic


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,x,y\na,12.3456,45.6789", {"x_column": "x"}),
        ("id,x_m,y_m\na,12.3456,45.6789", {}),
        ("id,x,y\nhome,0,0\na,12.3456,45.6789", {}),
        ("id,x,y\na,12.3456,45.6789\nb,20,45", {}),
        ("id,x,y\na,50,60\nb,55,60\nc,50,65\nd,55,65\ne,60,65", {}),
    ],
)
def test_metres_that_could_be_degrees(tmp_path, text, options):
    assert not read(tmp_path, text, **options).is_geographic


def test_doubt_is_noted(tmp_path):
    field = read(tmp_path, table(scattered(0, 9, (0, 40, 0, 31), 5)))
    assert "could be degrees" in field.notes[0] and "field.epsg=4326" in field.notes[0]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("id,p,q", {"x_column": "p", "y_column": "q"}),
        ("id,lon,lat", {"x_column": "lon", "y_column": "lat"}),
        ("id,x_deg,y_deg", {}),
    ],
)
def test_saying_where_degrees_are_does_not_make_them_metres(tmp_path, header, options):
    text = table([(7.3011, 46.5121), (7.3032, 46.5134)], header)
    assert "field.epsg=4326" in refusal(tmp_path, text, **options)
    assert read(tmp_path, text, epsg=4326, **options).is_geographic
