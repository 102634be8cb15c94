"""The report's content, read as a document, and its layout, measured in Chromium."""

import html
import itertools
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder, tostring

import numpy as np
import pytest
from shapely.geometry import Point, Polygon

from aoi_planner.airspace import Fence, Limit, Surroundings, Zone
from aoi_planner.airspace.terrain.reading import read_terrain
from aoi_planner.autopilots import Vehicle
from aoi_planner.field import (
    DEMO_FIELD,
    DEMO_HOME,
    Field,
    LocalPoint,
    Sensor,
    read_field,
    to_geographic,
)
from aoi_planner.planning import plan_field
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, SILENT, Flown, FlownStop
from aoi_planner.planning.route import Sortie, Stop, Upload, Waypoint
from aoi_planner.report import plan_table
from aoi_planner.report.html.colours import AgeScale, ink_on
from aoi_planner.report.html.comparison import Rival
from aoi_planner.report.html.page import render_report
from aoi_planner.report.maps import route_geojson, route_kml
from aoi_planner.settings import Settings
from support.drawn_plan import drawn_plan
from support.terrain import local_crs, write_model
from support.zones import YARD, farm, fenced, ring, square

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
MARKUP = ["<script>alert(1)</script>", '"><img src=x>', "</title></svg>&amp;", "{{ 7 * 7 }}"]


class Parser(HTMLParser):
    """Builds a tree, and fails on a tag that is closed out of turn."""

    def __init__(self):
        super().__init__()
        self.builder = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag == "meta":
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)


def parsed(page):
    parser = Parser()
    parser.feed(page)
    return parser.builder.close()


def text(element):
    return " ".join("".join(element.itertext()).split())


def having(element, name):
    return [child for child in element.iter() if name in child.get("class", "").split()]


def section(root, name):
    return root.find(f".//*[@id='{name}']")


def rows(element):
    return [[text(cell) for cell in row] for row in element.findall(".//tbody/tr")]


def centre(group):
    return [float(part) for part in re.findall(r"-?[\d.]+", group.get("transform"))]


def scale_of(drawing):
    """Pixels to the metre, by the map's own scale bar."""
    bar, label = having(drawing, "scale")
    return float(re.search(r"h([\d.]+)", bar.get("d"))[1]) / float(text(label)[:-2])


def planned(places, values=None, home=DEMO_HOME, **options):
    field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()), **options)
    return plan_field(field, Settings().updated(values or {}), home=home)


@pytest.fixture(scope="module")
def demo():
    return plan_field(read_field(DEMO_FIELD), home=DEMO_HOME)


@pytest.fixture(scope="module")
def pages(demo, hill):
    spots = np.random.default_rng(0).uniform(-700, 700, (250, 2))
    spots[1:5] = spots[0]
    many = {f"node-{number}": at for number, at in enumerate(spots)}
    values = {"flight.endurance_s": 900, "planner.solver": "greedy", "flight.wind_speed_mps": 3}
    awkward = dict.fromkeys([*MARKUP, "long" * 30], (40, 0, 510)) | {"home?": (0, 0, 500)}
    ground = {"flight.follow_ground": True, "flight.home_elevation_m": 500}
    return {
        "demo": render_report(demo),
        "flown": render_report(demo, flight_of(demo)),
        "ranges": render_report(drawn_plan((*MARKUP, "plain"))),
        "hilly": render_report(over(hill, farm(), max_height=Limit(80.0, "FENCE_ALT_MAX"))),
        "many": render_report(planned(many, values)),
        "awkward": render_report(planned(awkward, ground, source=MARKUP[1], notes=tuple(MARKUP))),
    }


def flight_of(plan):
    """Aborted after the fifth stop; the second was silent, and the third was not timed."""
    outcomes = [COLLECTED, SILENT, COLLECTED, COLLECTED, COLLECTED, *[NOT_REACHED] * 9]
    ages_s = [150.0, None, None, 90.0, 60.0, *[None] * 9]
    stops = (
        FlownStop(stop.id, outcome, stop.age_s, age_s)
        for stop, outcome, age_s in zip(plan.stops, outcomes, ages_s, strict=True)
    )
    track = ((0, 0), *((s.east_m, s.north_m) for s in plan.stops[:5]), (-900, 0), (0, 0))
    return Flown(tuple(stops), (222.0,), "The pilot took over <b>.", (track,))


def test_the_map_is_to_scale_with_north_up(demo, pages):
    for drawing in having(parsed(pages["demo"]), "map"):
        pixels_per_m = scale_of(drawing)
        home_x, home_y = centre(having(drawing, "home")[0])
        discs = having(drawing, "disc")
        assert [text(disc.find("text")) for disc in discs] == [str(n) for n in range(1, 15)]
        for stop, (x, y) in zip(demo.stops, map(centre, discs), strict=True):
            place_m = (x - home_x) / pixels_per_m, (home_y - y) / pixels_per_m
            assert place_m == pytest.approx((stop.east_m, stop.north_m), abs=0.5)
        assert text(having(drawing, "north")[0]) == "N"


def test_it_gives_every_age_the_certificate_and_the_other_routes(demo, pages):
    root = parsed(pages["demo"])
    listed = [(row[1], row[4]) for row in rows(section(root, "sensors"))]
    assert listed == [(stop.id, f"{stop.age_s:.1f} s") for stop in demo.stops]
    assert "Proven optimal" in text(having(root, "certificate")[0])
    choices = [{}, {"planner.objective": "max"}, {"planner.solver": "greedy"}]
    for row, values in zip(rows(section(root, "comparison")), choices, strict=True):
        plan = plan_field(read_field(DEMO_FIELD), Settings().updated(values))
        assert row[1].startswith(f"{plan.average_age_s:.1f} s")
        assert row[2].startswith(f"{plan.max_age_s:.1f} s")


def test_a_large_field_numbers_every_sensor_on_a_map_of_its_own_sortie(pages):
    root = parsed(pages["many"])
    sheets = having(root, "sheet")
    numbers = [text(disc.find("text")) for sheet in sheets for disc in having(sheet, "disc")]
    assert numbers == [str(number) for number in range(1, 251)]
    assert [row[0] for row in rows(section(root, "sensors"))] == numbers
    sorties = section(root, "sorties")
    assert "900 s" in text(sorties)
    last = len(sorties.findall(".//tr"))
    assert last > 1
    assert text(sheets[-1].find("h3")).startswith(f"Sortie {last}")


def test_no_disc_hides_another_even_at_one_spot(pages):
    for page in pages.values():
        for drawing in having(parsed(page), "map"):
            discs = having(drawing, "disc")
            radius = float(discs[0].find("circle").get("r"))
            centres = map(centre, discs + having(drawing, "home"))
            assert all(
                math.dist(*pair) >= 2 * radius for pair in itertools.combinations(centres, 2)
            )


def test_a_flight_shows_its_track_its_ages_and_what_was_missed(demo, pages):
    root = parsed(pages["flown"])
    flown_column = [row[4] for row in rows(section(root, "sensors"))]
    assert flown_column[:6] == [
        "150.0 s",
        "no upload",
        "not timed",
        "90.0 s",
        "60.0 s",
        "not reached",
    ]
    assert [text(figure) for figure in having(root, "figure")][:3] == [
        "100.0 s",
        "150.0 s",
        "4 of 14",
    ]
    notice = text(section(root, "missed"))
    assert "The pilot took over <b>." in notice
    assert f"No upload, 1 sensor: {demo.stops[1].id}." in notice
    assert "222 s" in text(section(root, "sorties"))
    drawing = having(root, "map")[0]
    assert len([disc for disc in having(drawing, "disc") if "missed" in disc.get("class")]) == 10
    xs = [float(x) for x in re.findall(r"[ML](-?[\d.]+)", having(drawing, "track")[0].get("d"))]
    assert len(xs) == 8
    assert min(xs) > 0


def test_ranges_and_uploads_are_drawn_to_scale_on_the_route(pages):
    for drawing in having(parsed(pages["ranges"]), "map"):
        pixels_per_m = scale_of(drawing)
        home = centre(having(drawing, "home")[0])
        paths = {
            name: having(drawing, name)[0].get("d") for name in ("outbound", "stretches", "ranges")
        }
        places_m = {
            name: (np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", path), float) - home)
            * (1 / pixels_per_m, -1 / pixels_per_m)
            for name, path in paths.items()
        }
        stretches_m = [(100, 0), (140, 0), (380, 0), (400, 0), (400, 15), (400, 300), (0, 300)]
        assert places_m["stretches"] == pytest.approx(np.array(stretches_m), abs=2)
        assert places_m["outbound"] == pytest.approx(np.array([(0, 0), (100, 0)]), abs=1)
        west_edges_m = [(80, -20), (350, 10), (380, 300), (360, 320)]
        assert places_m["ranges"] == pytest.approx(np.array(west_edges_m), abs=2.5)


def test_a_plan_with_ranges_gives_each_stretch_and_the_gain(pages):
    root = parsed(pages["ranges"])
    assert [[row[1], *row[3:5]] for row in rows(section(root, "sensors"))] == [
        [MARKUP[0], "50 m", "100–140 m"],
        [MARKUP[1], "50 m", "380–415 m"],
        [MARKUP[2], "50 m", "at rest, 700 m"],
        [MARKUP[3], "50 m", "at rest, 700 m"],
        ["plain", "–", "above, 1100 m"],
    ]
    assert "60% lower" in text(having(root, "gain")[0])
    assert rows(section(root, "comparison"))[1][1] == "300.0 s +150.0%"


def test_a_flight_in_passing_is_never_called_a_hover():
    plan = replace(drawn_plan(), hovering=None)
    flown = Flown(tuple(FlownStop(s.id, COLLECTED, s.age_s, s.age_s) for s in plan.stops))
    main = parsed(render_report(plan, flown)).find(".//main")
    main.remove(section(main, "settings"))
    assert "In range5 of 5" in text(main)
    assert not re.search("hover|dwell|arrival|stop", text(main), re.I)


def test_markup_stays_text_and_nothing_is_fetched(pages):
    root = parsed(pages["awkward"])
    assert set(MARKUP) <= {row[1] for row in rows(section(root, "sensors"))}
    assert [text(warning) for warning in section(root, "warnings")] == MARKUP
    assert text(root.find(".//h1")) == MARKUP[1]
    for page in pages.values():
        elements = list(parsed(page).iter())
        assert not {"script", "img", "link", "b"} & {element.tag for element in elements}
        assert not {"src", "href"} & {name for element in elements for name in element.attrib}
        assert not re.search(r"url\((?!#)|@import|https?:", page)


def test_settings_are_listed_without_local_paths():
    values = {"bridge.signing_key_file": "/private/key", "flight.speed_mps": 6.5}
    source = "/private/fields/f.csv"
    page = render_report(planned({"a": (9, 9)}, values, source=source, notes=(f"{source}: x",)))
    assert "private" not in page
    assert [[text(cell) for cell in row] for row in having(parsed(page), "changed")] == [
        ["speed_mps", "6.5"]
    ]


def test_one_sensor_at_home_with_no_age_and_no_place_on_earth():
    values = {"flight.motion": "constant", "flight.delivery": "overhead", "radio.data_bytes": 0}
    plan = planned({"a\x00\n": (0, 0)}, values, home=None)
    page = render_report(plan, Flown(())).encode().decode()
    assert rows(section(parsed(page), "sensors"))[0][1:4] == [r"a\x00\n", "0.00 s", "0.0 s"]


def test_a_plan_beyond_its_endurance_is_shown_as_such(demo):
    short = replace(demo, settings=demo.settings.updated({"flight.endurance_s": 20}))
    root = parsed(render_report(short))
    assert ", over" in text(section(root, "sorties"))
    assert "No other route could be planned" in text(section(root, "comparison"))


def test_lightness_alone_tells_the_age_and_numbers_can_be_read():
    def luminance(colour):
        channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
        linear = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
        return linear @ (0.2126, 0.7152, 0.0722)

    fills = [AgeScale(50).fill(age_s) for age_s in range(51)]
    assert all(luminance(young) > luminance(old) for young, old in itertools.pairwise(fills))
    for fill in fills:
        dark, light = sorted((luminance(fill), {"#000": 0, "#fff": 1}[ink_on(fill)]))
        assert (light + 0.05) / (dark + 0.05) >= 4.4


@pytest.fixture
def no_rivals(monkeypatch):
    alone = "aoi_planner.report.html.page.list_rivals"
    monkeypatch.setattr(alone, lambda plan: [Rival.of("This plan", "", plan)])


def rings_m(drawing, path):
    """Read a path of straight lines back into metres."""
    home = centre(having(drawing, "home")[0])
    return [(points - home) * (1, -1) / scale_of(drawing) for points in pixels(path)]


def operands(path):
    return [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]


def pixels(path):
    pieces = path.get("d").split("M")[1:]
    return [np.array(re.findall(r"-?[\d.]+", piece), float).reshape(-1, 2) for piece in pieces]


def is_filled(drawing, path, place_m):
    return sum(Polygon(each).contains(Point(place_m)) for each in rings_m(drawing, path)) % 2 == 1


def test_zones_are_drawn_to_scale_and_named_as_text():
    plan = replace(farm(), warnings=("/private/farm.kml: a note",))
    plan = replace(plan, settings=plan.settings.updated({"flight.fence_file": "/private/farm.kml"}))
    page = render_report(plan)
    assert "private" not in page
    root = parsed(page)
    for drawing in having(root, "map"):
        yard, mast = having(drawing, "keep_out")
        assert text(yard) == f"Keep out: {YARD}, of farm.kml"
        bounds_m = [Polygon(each).bounds for each in rings_m(drawing, yard)]
        expected_m = [(120, 70, 280, 230), (170, 120, 230, 180)]
        assert np.array(bounds_m) == pytest.approx(np.array(expected_m), abs=1)
        assert Polygon(*rings_m(drawing, mast)).area == pytest.approx(math.pi * 25**2, rel=0.05)
        assert text(having(drawing, "keep_in")[0]) == "Keep in: farm, of farm.kml"
        (outside,) = having(drawing, "outside")
        places_m = (0, 0), (-70, 0), (450, 405)  # The last is in the farm, but out of range.
        assert [is_filled(drawing, outside, at) for at in places_m] == [False, True, True]
    legend = text(section(root, "field").find("figcaption"))
    assert "Keep-out zone" in legend
    assert "Outside a keep-in zone" in legend
    assert "range 600 m (FENCE_RADIUS)" in text(section(root, "fences"))
    assert text(root.find(".//footer")).endswith(
        "only farm.kml and the vehicle's fence. Terrain and obstacles along the route are not "
        "known to it."
    )


@pytest.mark.parametrize("is_union", [True, False])
def test_keep_in_zones_combine_as_the_vehicle_does(is_union):
    zones = Zone("a", True, (square(100, 100, 150),)), Zone("b", True, (square(300, 200, 150),))
    vehicle = Vehicle("ardupilot", fence=Fence("the vehicle's fence", is_union=is_union))
    drawing = having(parsed(render_report(replace(fenced(*zones), vehicle=vehicle))), "map")[0]
    (outside,) = having(drawing, "outside")
    filled = [is_filled(drawing, outside, at) for at in ((200, 150), (0, 0), (400, 0))]
    assert filled == [False, not is_union, True]


def test_a_vast_fence_leaves_the_scale_alone():
    vast = fenced(
        Zone("county", True, (square(0, 0, 2e4),)), Zone("far", False, (square(9e3, 0, 9),))
    )
    root, plain = (parsed(render_report(plan)) for plan in (vast, drawn_plan()))
    assert tostring(having(root, "map")[0]) == tostring(having(plain, "map")[0])
    assert "beyond this map" in text(section(root, "field"))
    assert "county" in text(section(root, "fences"))


def test_the_largest_fence_keeps_the_page_small():
    angles = np.linspace(0, math.tau, 100, endpoint=False)
    star_m = np.c_[np.cos(angles), np.sin(angles)] * np.resize([4, 2.5], 100)[:, None]
    middles_m = [(10 * (n % 40), 12 * (n // 40)) for n in range(1000)]
    plan = fenced(*(Zone(f"zone {at}", False, (ring(*(star_m + at)),)) for at in middles_m))
    page = render_report(plan)
    assert len(page) < 500_000
    assert len(having(having(parsed(page), "map")[0], "keep_out")) == 1000


def test_a_stored_polygon_that_crosses_itself_is_still_shown():
    bow = ring((0, 0), (300, 300), (300, 0), (0, 300))
    plan = fenced(Zone("bow", True, (bow,)), max_range=Limit(200.0, "GF_MAX_HOR_DIST"))
    assert "Keep in: bow" in render_report(plan)
    assert "bow" in route_kml(plan)


def detouring():
    """Two sorties, the first of which goes far round something between its two stops."""

    def at(east_m, north_m):
        return to_geographic(DEMO_HOME, east_m, north_m), east_m, north_m, 30.0

    places = {"a": at(100, 0), "b": at(200, 0), "c": at(0, 50)}
    a, b, c = (Stop(name, 1 + (name == "c"), *places[name], 1.0, 9.0) for name in places)
    over = {name: Waypoint(*place, 8.0, 1.0, name) for name, place in places.items()}
    home, turn = Waypoint(*at(0, 0), 8.0), Waypoint(*at(150, -400), 8.0)
    route = (
        Sortie((home, over["a"], turn, over["b"], turn, home), (Upload(a, 1, 1), Upload(b, 3, 3))),
        Sortie((home, over["c"], home), (Upload(c, 1, 1),)),
    )
    plan = replace(
        drawn_plan(), stops=(a, b, c), sortie_times_s=(90, 9), route=route, hovering=None
    )
    return fenced(Zone("wall", False, (ring((149, 99), (151, 99), (150, -300)),)), plan=plan)


def test_every_map_follows_a_detour_and_has_it_in_view(no_rivals):
    plan = detouring()
    for drawing in having(parsed(render_report(plan)), "map")[:3]:
        carrying = having(drawing, "route")[0][1]
        expected_m = [(100, 0), (150, -400), (200, 0), (150, -400), (0, 0)]
        assert rings_m(drawing, carrying)[0] == pytest.approx(np.array(expected_m), abs=1)
        assert pixels(carrying)[0][:, 1].max() < float(drawing.get("viewbox").split()[3])
    features = json.loads(route_geojson(plan))["features"]
    route = next(each for each in features if each["properties"]["kind"] == "route")
    assert len(route["geometry"]["coordinates"]) == 6


@pytest.fixture(scope="module")
def hill(tmp_path_factory):
    """A ridge 22 m high crosses the drawn plan's first leg, 245 to 255 m from home."""

    def height_of(east_m, north_m):
        return np.interp(east_m, (205, 245, 255, 295), (0, 22, 22, 0)) * (north_m < 100)

    path = tmp_path_factory.mktemp("private") / "<b>.tif"
    write_model(path, height_of, cell_m=10, crs=local_crs(DEMO_HOME))
    return read_terrain(path, DEMO_HOME, (-500, -500, 500, 500))


def over(terrain, plan, **limits):
    fence = replace(plan.fences[0], **limits) if plan.fences else None
    return replace(plan, surroundings=Surroundings(plan.home, fence, terrain))


def test_the_profile_is_to_scale_and_marks_the_least_clearance(pages):
    root = parsed(pages["hilly"])
    assert re.search(r"least clearance is 8.0 m, after 2[45]\d m", text(section(root, "heights")))
    assert text(having(section(root, "heights"), "over")[0]) == "8.0 m"
    charts = having(root, "profile")
    assert len(charts) == 2
    for chart in charts:
        ys = [operands(tick)[1] for tick in having(chart, "ticks")[0] if "H" in tick.get("d", "")]
        ups_m = [float(text(label)[:-2].replace("−", "-")) for label in having(chart, "up")]
        up_m = np.poly1d(np.polyfit(ys, ups_m, 1))
        flight, earth, band = (pixels(having(chart, c)[0])[0] for c in ("route", "earth", "band"))
        along_m = np.poly1d(np.polyfit(flight[[0, -1], 0], (0, 1400), 1))
        assert up_m(flight[:, 1]) == pytest.approx(30, abs=0.3)
        peak_x, peak_y = earth[earth[:, 1].argmin()]
        assert along_m(peak_x) == pytest.approx(250, abs=6)
        assert up_m(peak_y) == pytest.approx(22, abs=0.3)
        assert up_m(band[:, 1].max()) == pytest.approx(15, abs=0.3)
        assert up_m(operands(having(chart, "limit")[0])[1]) == pytest.approx(80, abs=0.3)
        assert along_m(operands(having(chart, "least")[0])[0] + 4) == pytest.approx(250, abs=6)
        begins_m = [along_m(float(dot.get("cx"))) for dot in having(chart, "dot")]
        assert begins_m == pytest.approx([100, 380, 700, 700, 1100], abs=1)
        assert [text(number) for number in having(chart, "sensor")] == list("12345")


def test_each_sortie_has_a_profile_and_the_words_say_what_is_known(pages, hill, no_rivals):
    plan = over(hill, replace(detouring(), surroundings=None))
    page = render_report(plan)
    root = parsed(page)
    assert "private" not in page
    assert [text(each.find("p"))[:9] for each in having(root, "heights")] == [
        "Sortie 1.",
        "Sortie 2.",
    ]
    assert "Above home" in text(section(root, "sensors"))
    assert "30 to 30 m above the ground" in text(root.find(".//header"))
    assert text(root.find(".//footer")).endswith(
        "The ground is that of <b>.tif; a bare-earth model knows no trees or wires. Obstacles and "
        "airspace along the route are not known to it."
    )
    last = plan_table(over(hill, drawn_plan())).splitlines()[-1]
    assert last == "Clearance    8.0 to 30.0 m above the ground of <b>.tif"
    assert section(parsed(pages["demo"]), "heights") is None
    assert "0. Terrain, obstacles and airspace along the route are not" in pages["ranges"]


def chromium(folder, page, *flags):
    path = folder / "page.html"
    path.write_text(page, encoding="utf-8")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [CHROMIUM, "--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet)]
    if os.geteuid() == 0:  # It does not start as root otherwise.
        command.append("--no-sandbox")
    command += [f"--user-data-dir={folder / 'profile'}", *flags, path.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=True).stdout


MEASURE = """<pre id="out"></pre><script>
onload = () => out.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(f => {
  const page = f.contentDocument;
  const shown = query => [...page.querySelectorAll(query)]
    .filter(element => element.getBoundingClientRect().width);
  const outside = (inner, outer) => inner.left < outer.left || inner.right > outer.right
    || inner.top < outer.top || inner.bottom > outer.bottom;
  return {
    name: f.name,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    overviews: shown("#field .map").length,
    smallest: Math.min(...shown(".map text, .profile text").map(text =>
      parseFloat(f.contentWindow.getComputedStyle(text).fontSize) * text.getScreenCTM().a)),
    clipped: shown(".map text, .profile text").filter(text => outside(
      text.getBoundingClientRect(), text.ownerSVGElement.getBoundingClientRect())).length,
  };
}));
</script>"""


@needs_chromium
def test_it_fits_and_stays_legible_from_a_phone_to_a_desktop(pages, tmp_path):
    # Frames, as the window itself cannot be made as narrow as a phone.
    frames = [
        f'<iframe name="{name} at {width}" width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
        for width in (360, 768, 1280)
    ]
    dom = chromium(tmp_path, '<meta charset="utf-8">' + "".join(frames) + MEASURE, "--dump-dom")
    layouts = json.loads(re.search(r'<pre id="out">(.*?)</pre>', dom)[1])
    assert len(layouts) == len(frames)
    for layout in layouts:
        assert (layout["overflow"], layout["overviews"], layout["clipped"]) == (0, 1, 0), layout
        assert layout["smallest"] >= 8.5, layout


@needs_chromium
@pytest.mark.parametrize(("name", "most_pages"), [("demo", 3), ("many", 10)])
def test_it_prints_on_few_pages(pages, tmp_path, name, most_pages):
    chromium(tmp_path, pages[name], f"--print-to-pdf={tmp_path / 'report.pdf'}")
    printed = re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())
    assert 2 <= len(printed) <= most_pages
