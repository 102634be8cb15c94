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
from xml.etree.ElementTree import TreeBuilder

import numpy as np
import pytest

from aoi_planner.field import DEMO_FIELD, DEMO_HOME, Field, LocalPoint, Sensor, read_field
from aoi_planner.planning import plan_field
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, SILENT, Flown, FlownStop
from aoi_planner.report.html.colours import AgeScale, ink_on
from aoi_planner.report.html.page import render_report
from aoi_planner.settings import Settings
from support.drawn_plan import drawn_plan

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


def planned(places, values=None, home=DEMO_HOME, **options):
    field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()), **options)
    return plan_field(field, Settings().updated(values or {}), home=home)


@pytest.fixture(scope="module")
def demo():
    return plan_field(read_field(DEMO_FIELD), home=DEMO_HOME)


@pytest.fixture(scope="module")
def pages(demo):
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
        bar, label = having(drawing, "scale")
        pixels_per_m = float(re.search(r"h([\d.]+)", bar.get("d"))[1]) / float(text(label)[:-2])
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
        bar, label = having(drawing, "scale")
        pixels_per_m = float(re.search(r"h([\d.]+)", bar.get("d"))[1]) / float(text(label)[:-2])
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
    smallest: Math.min(...shown(".map text").map(text =>
      parseFloat(f.contentWindow.getComputedStyle(text).fontSize) * text.getScreenCTM().a)),
    clipped: shown(".map text").filter(text => outside(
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
