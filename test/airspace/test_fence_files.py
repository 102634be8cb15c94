"""Fence files as their programs write them, and as people get them wrong."""

import json
import zipfile

import pytest
from pyproj import Transformer

from aoi_planner.airspace.fence_files import read_fence_file
from aoi_planner.airspace.zones import MOST_CORNERS, MOST_ZONES
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, GeoPoint, to_geographic, to_local

HOME = DEMO_HOME
FIELD = [(-200, -200), (200, -200), (200, 200), (-200, 200)]
BARN = [(50, 50), (90, 50), (90, 80), (50, 80)]
POND = [(-90, 50), (-50, 50), (-70, 80)]


def lon_lat(corners_m, home=HOME):
    points = [to_geographic(home, *corner) for corner in (*corners_m, corners_m[0])]
    return [[point.longitude_deg, point.latitude_deg] for point in points]


def lat_lon(corners_m):
    return [position[::-1] for position in lon_lat(corners_m)]


def feature(kind_of, coordinates, **properties):
    geometry = {"type": kind_of, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def polygon(*rings_m, **properties):
    return feature("Polygon", [lon_lat(ring) for ring in rings_m], **properties)


def circle(**properties):
    return feature("Point", lon_lat(BARN)[0], **properties)


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def coordinates(corners_m, height=0):
    text = "\n ".join(f"{x}, {y},{height}" for x, y in lon_lat(corners_m))
    return f"<coordinates>{text}</coordinates>"


def boundary(side, corners_m):
    ring = f"<LinearRing>{coordinates(corners_m)}</LinearRing>"
    return f"<{side}BoundaryIs>{ring}</{side}BoundaryIs>"


def corner_list(*positions):
    return "".join(f"{latitude} {longitude}\n" for latitude, longitude in positions)


def item_list(*rows):
    lines = (f"0\t0\t3\t{c}\t{size}\t0\t0\t0\t{at[0]}\t{at[1]}\t0\t1\n" for c, size, at in rows)
    return "QGC WPL 110\n" + "".join(lines)


KML = f"""<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>no-fly.kml</name>
<Placemark><name>Höfe</name>
<ExtendedData><Data name="Type"><value>Inclusion</value></Data></ExtendedData>
<Polygon>{boundary("outer", FIELD)}{boundary("inner", POND)}</Polygon></Placemark>
<Folder><name>No-fly zones</name><Placemark><MultiGeometry>
<Polygon>{boundary("outer", BARN)}</Polygon>
<LineString><altitudeMode>relativeToGround</altitudeMode>{coordinates(POND, 30)}</LineString>
</MultiGeometry></Placemark></Folder></Document></kml>"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, name="fence.txt", home=HOME):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_fence_file(name, home)

    return read


def in_metres(fence):
    def place(point):
        return tuple(map(round, to_local(HOME, point)))

    return [
        (zone.keeps_in, place(zone.centre), round(zone.radius_m, 2))
        if zone.centre
        else (zone.keeps_in, *([*map(place, ring)] for ring in zone.rings))
        for zone in fence.zones
    ]


def test_geojson_gives_polygons_holes_circles_and_closed_lines(read):
    pond = feature("LineString", lon_lat(POND))
    nested = {"type": "GeometryCollection", "geometries": [pond["geometry"]]}
    fence = read(
        geojson(
            polygon(FIELD, POND, name="Farm"),
            polygon([BARN[0], *BARN], exclusion=True, ceiling=40),
            circle(radius="100 ft", name="Mast (no-fly)"),
            pond | {"geometry": nested},
            circle(radius=None),
            feature("LineString", lon_lat(BARN)[:3]),
        )
    )
    assert in_metres(fence) == [
        (True, FIELD, POND),
        (False, BARN),
        (False, BARN[0], 30.48),
        (False, POND),
    ]
    assert (fence.source, fence.is_union) == ("fence.txt", False)
    assert [note.removeprefix("fence.txt: ") for note in fence.notes] == [
        "zone 'Farm' does not say its kind and holds home, so it is taken as a keep-in zone.",
        "zone 4 does not say its kind and does not hold home, so it is taken as a keep-out zone.",
        "skipped 1 point, 1 open line; only polygons, closed lines and circles are zones.",
        "the heights of zone 2 are ignored, as a zone holds at every height.",
    ]


@pytest.mark.parametrize(
    ("properties", "keeps_in"),
    [
        ({"inclusion": True}, True),
        ({"Inclusion": 0}, False),
        ({"kind": "keep_in"}, True),
        ({"fence": "exclude"}, False),
        ({"name": "KeepIn2"}, True),
        ({"name": "No fly zone"}, False),
        ({"name": "Keep out of the barn"}, False),
        ({"name": "Field beside the no-fly zone"}, None),
        ({"name": "Not keep-out"}, None),
        ({"name": "Keep in mind"}, None),
        ({"name": "Inner field, out back"}, None),
        ({"no_fly": False}, None),
        ({"kind": "range"}, None),
    ],
)
def test_only_unmistakable_words_give_the_kind(read, properties, keeps_in):
    fence = read(geojson(polygon(FIELD, **properties), polygon(BARN, **properties)))
    expected = [True, False] if keeps_in is None else [keeps_in] * 2
    assert [zone.keeps_in for zone in fence.zones] == expected
    assert bool(fence.notes) == (keeps_in is None)


def test_a_legacy_crs_is_converted(read):
    to_utm = Transformer.from_crs(4326, 32632, always_xy=True).transform
    zone = feature("Polygon", [[to_utm(*position) for position in lon_lat(BARN)]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert in_metres(read(geojson(zone, crs=crs))) == [(False, BARN)]


def test_the_parts_of_one_keep_in_zone_are_united_and_islands_left_out(read):
    beside, island = ([(east + shift, north) for east, north in FIELD] for shift in (400, 2000))
    parts = [[lon_lat(ring)] for ring in (FIELD, beside, island)]
    fence = read(geojson(feature("MultiPolygon", parts, kind="keep_in")))
    ((keeps_in, outline),) = in_metres(fence)
    assert keeps_in
    assert (min(outline), max(outline)) == ((-200, -200), (600, 200))
    assert "cannot be reached" in fence.notes[0]


def test_a_zone_may_span_the_antimeridian_whole_or_cut(read):
    home = GeoPoint(-16.8, 179.999)

    def box(west, east):
        return [[[west, -16.81], [east, -16.81], [east, -16.79], [west, -16.79], [west, -16.81]]]

    for zone in (
        feature("Polygon", box(179.99, -179.99)),
        feature("Polygon", box(179.99, 180.01)),
        feature("MultiPolygon", [box(179.99, 180), box(-180, -179.99)]),
    ):
        (found,) = read(geojson(zone), home=home).zones
        assert found.keeps_in
        assert max(to_local(home, corner)[0] for corner in found.rings[0]) > 1100


def test_our_own_map_gives_only_its_zones(read):
    fence = read(
        geojson(
            feature("LineString", lon_lat(POND), kind="route"),
            polygon(FIELD, kind="margin"),
            circle(kind="sensor", name="no-fly", radius_m=5),
            polygon(BARN, kind="keep_out", name="zone 'Barn'"),
            format_version=1,
        )
    )
    assert (in_metres(fence), fence.notes) == ([(False, BARN)], ())
    assert fence.zones[0].name == "zone 'Barn'"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_kml_however_it_was_saved(read, encoding):
    fence = read(KML.replace("\n", "\r\n").encode(encoding))
    assert in_metres(fence) == [(True, FIELD, POND), (False, BARN), (False, POND)]
    assert [zone.name for zone in fence.zones][:2] == ["zone 'Höfe'", "zone 2, part 1"]
    assert ["heights of zone 2" in note for note in fence.notes] == [True]


def test_a_pasted_block_of_code_is_read(read):
    assert read(f"```xml\n{KML}\n```\n") == read(KML)


def test_kmz_gives_the_zones_of_linked_files(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("doc.kml", "<kml><NetworkLink/></kml>")
        archive.writestr("files/zones.kml", KML)
    assert read_fence_file("zones.kmz", HOME).zones == read(KML).zones


def test_qgroundcontrol_plans_of_both_versions(read):
    new = {
        "version": 2,
        "polygons": [{"version": 1, "inclusion": False, "polygon": lat_lon(BARN)[:-1]}],
        "circles": [{"inclusion": True, "circle": {"center": lat_lon(POND)[0], "radius": 300}}],
    }
    old = {"version": 1, "polygon": lat_lon(FIELD)[:-1]}
    found = [in_metres(read(json.dumps({"fileType": "Plan", "geoFence": f}))) for f in (new, old)]
    assert found == [[(False, BARN), (True, POND[0], 300)], [(True, FIELD)]]


def test_a_circle_may_be_centred_on_home(read):
    entry = {"inclusion": True, "homeCentered": True, "circle": {"center": [0, 0], "radius": 300}}
    fence = read(json.dumps({"geoFence": {"version": 2, "circles": [entry]}}))
    assert in_metres(fence) == [(True, (0, 0), 300)]


@pytest.mark.parametrize("name", ["a.fen", "a.txt"])
@pytest.mark.parametrize("mark", [".", ","])
def test_a_return_point_is_no_corner(read, name, mark):
    text = corner_list(lat_lon(POND)[0], *lat_lon(FIELD)).replace(".", mark)
    fence = read("#saved by APM Planner 1.3.80\n" + text, name)
    assert (in_metres(fence), fence.notes) == ([(True, FIELD)], ())


@pytest.mark.parametrize("end", [None, -1])
def test_a_drawn_polygon_does_not_say_its_kind(read, end):
    text = "#saved by Mission Planner 1.3.80\n" + corner_list(*lat_lon(BARN)[:end])
    assert in_metres(read(text, "a.poly")) == [(False, BARN)]


def test_fence_items_are_divided_by_their_counts(read):
    rows = [(16, 0, (0, 0)), (5000, 0, lat_lon(POND)[0])]
    for command, ring in ((5001, FIELD), (5002, BARN), (5002, BARN[::-1])):
        rows += [(command, 4.0, position) for position in lat_lon(ring)[:-1]]
    fence = read(item_list(*rows, (5004, 25, lat_lon(POND)[0])))
    expected = [(True, FIELD), (False, BARN), (False, BARN[::-1]), (False, POND[0], 25)]
    assert (in_metres(fence), fence.notes) == (expected, ())


def test_a_fence_for_another_place_gets_a_note(read):
    far = [(east + 90_000, north) for east, north in BARN]
    assert "90 km from home" in read(geojson(polygon(far, kind="keep_out"))).notes[0]


def barn_with(change):
    ring = [change(*position) for position in lon_lat(BARN)]
    return geojson(polygon(FIELD), feature("Polygon", [ring], kind="keep_out"))


STRAY = [[-x if n == 2 else x, y] for n, (x, y) in enumerate(lon_lat(BARN))]
REFUSED = {
    "is empty": " \n",
    "holds no fence": "hello",
    "neither GeoJSON nor": '{"a": 1}',
    "not valid JSON": '{"a": ',
    "not KML": "<gpx/>",
    "nested too deeply": "[" * 100 + "]" * 100,
    "holds no zone;": '{"fileType": "Plan", "geoFence": {"version": 2, "polygons": []}}',
    "version '3'": '{"geoFence": {"version": 3}}',
    "holds no zone, only 1 point": geojson(circle()),
    "zone 'Bow': crosses itself at 47.397742,8.545594": geojson(
        polygon([FIELD[n] for n in (0, 2, 1, 3)], name="Bow")
    ),
    "hole outside": geojson(polygon(BARN, POND)),
    "has 2 corners": geojson(polygon(BARN[:2])),
    "has 0 corners": geojson(feature("Polygon", [])),
    "no area": geojson(polygon([(0, 10), (50, 20), (100, 30)])),
    "radius is 0 m": geojson(circle(radius=0)),
    "radius is '3 nm'": geojson(circle(radius="3 nm")),
    "point with no radius": geojson(circle(kind="keep_out")),
    "does not end where it starts": geojson(feature("LineString", STRAY[:2], kind="keep_out")),
    "says keep in, but its name says keep out": geojson(polygon(BARN, inclusion=1, name="NFZ")),
    "must be true or false": geojson(polygon(BARN, inclusion="maybe")),
    "zone 2: .* look swapped": barn_with(lambda x, y: [y, x]),
    "zone 2: .* minus sign": barn_with(lambda x, y: [-x, y]),
    "has a corner .* minus sign": geojson(feature("Polygon", [STRAY])),
    "not degrees": barn_with(lambda x, y: [x * 1e5, y * 1e5]),
    "latitude is nan": barn_with(lambda x, y: [x, float("nan")]),
    "must be .longitude, latitude.": geojson(feature("Polygon", lon_lat(BARN))),
    "its crs": geojson(polygon(BARN), crs="local"),
    "outside the area of EPSG:27700": geojson(feature("Polygon", [[[9e6, 1]]]), crs="EPSG:27700"),
    "gives it 4 corners": item_list(*((5001, 4, at) for at in lat_lon(POND)[:-1])),
    "command 5005 is unknown": item_list((5005, 50, lat_lon(POND)[0])),
    "only 1 mission item": item_list((16, 0, (0, 0)), (22, 0, (0, 0))),
    f"more than {MOST_ZONES} zones": geojson(*[circle(radius=5)] * (MOST_ZONES + 1)),
    f"more than {MOST_CORNERS} corners": geojson(
        feature("Polygon", [[[8, 47], [9, 47]] * (MOST_CORNERS // 2 + 1)])
    ),
    "holds more than a fence": "[" + "[1,1]," * 300_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_gets_one_sentence(read, cause):
    with pytest.raises(InputError, match=f"^fence.txt[:,].*{cause}") as caught:
        read(REFUSED[cause])
    sentence = str(caught.value)
    assert sentence.endswith(".")
    assert not any(text in sentence for text in (". ", "\n", "sensor", "field.e"))


def test_a_missing_or_huge_file_is_refused(read):
    with pytest.raises(InputError, match=r"none\.kml: cannot be read .* a fence file"):
        read_fence_file("none.kml", HOME)
    with pytest.raises(InputError, match="larger than 20 MB; keep only the zones"):
        read(b" " * 20_000_001)
