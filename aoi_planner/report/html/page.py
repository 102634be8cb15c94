"""Gather what the report shows, and fill in its template."""

from pathlib import Path

import jinja2
from markupsafe import Markup

from aoi_planner.planning import COLLECTED, RESERVE, Flown, Plan
from aoi_planner.report.heights import clearances_m, list_profiles, terrain_name
from aoi_planner.report.html.colours import AGE_RAMP, sortie_colour
from aoi_planner.report.html.comparison import list_rivals
from aoi_planner.report.html.drawing import NARROW, WIDE, draw_field, draw_sheet
from aoi_planner.report.html.fencing import Fencing
from aoi_planner.report.html.profile import NARROW_PROFILE, WIDE_PROFILE, draw_profile
from aoi_planner.report.html.visits import list_sheets, list_visits
from aoi_planner.report.ranges import gain_words
from aoi_planner.report.table import printable, size_words, stored_line
from aoi_planner.report.zones import fence_words, file_name
from aoi_planner.settings import SCHEMA

_PATH_KEYS = ("flight.fence_file", "flight.terrain_file")


def render_report(plan: Plan, flown: Flown | None = None) -> str:
    """Return the report as the text of an HTML file, to be saved as UTF-8.

    With `flown`, it adds the flown track and ages and the sensors missed. Finding the routes to
    compare with takes up to a second, or longer round fences and over terrain.
    """
    visits = list_visits(plan, flown)
    sheets = list_sheets(plan, visits)
    fencing, profiles = Fencing.of(plan), list_profiles(plan)
    sizes = WIDE_PROFILE, NARROW_PROFILE
    template = _environment().get_template("report.html.j2")
    return template.render(
        plan=plan,
        flown=flown,
        stored=stored_line(flown) if flown else "",
        problems=[stop for stop in flown.stops if stop.problem] if flown else [],
        sizes={stop.id: size_words(stop.size_bytes or 0) for stop in flown.stored} if flown else {},
        name=file_name(plan.source),
        warnings=[_without_folders(warning, plan) for warning in plan.warnings],
        autopilot=plan.vehicle.profile.title,
        visits=visits,
        timed=[visit for visit in visits if visit.flown_age_s is not None],
        is_reported=flown and all(s.upload_reported for s in flown.stops if s.outcome == COLLECTED),
        missed=[visit for visit in visits if visit.missed],
        sheets=[
            (sheet, draw_sheet(plan, flown, sheet, fencing) if len(sheets) > 1 else None)
            for sheet in sheets
        ],
        wide_map=draw_field(plan, flown, sheets, WIDE, fencing),
        narrow_map=draw_field(plan, flown, sheets, NARROW, fencing),
        zones=fencing.outlines if fencing else [],
        terrain=terrain_name(plan),
        clearances_m=clearances_m(profiles),
        profiles=[
            (sortie, heights, *(draw_profile(plan, sortie, heights, visits, s) for s in sizes))
            for sortie, heights in profiles.items()
        ],
        rivals=list_rivals(plan),
        gain=gain_words(plan),
        settings=_settings_by_section(plan),
        reserve=RESERVE,
        age_ramp=AGE_RAMP,
        sortie_colour=sortie_colour,
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_shown,
    )
    environment.filters.update(
        seconds=lambda time_s: f"{time_s:.1f}\N{NO-BREAK SPACE}s",
        minutes=_minutes,
        distance=_distance,
        percent=lambda share: f"{100 * share:.2f}%",
        change=_change,
        counted=lambda count, noun: f"{count} {noun}{'' if count == 1 else 's'}",
        value=_value,
        file_name=file_name,
        fence_words=fence_words,
    )
    return environment


def _shown(value: object) -> object:
    """Every value passes here before it is escaped. Bare floats are pixels."""
    if isinstance(value, float):
        return f"{value:.1f}"
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _without_folders(text: str, plan: Plan) -> str:
    flight, terrain = plan.settings.flight, plan.surroundings and plan.surroundings.terrain
    paths = {plan.source, flight.fence_file, flight.terrain_file, terrain.source if terrain else ""}
    paths |= {fence.source for fence in plan.fences}
    for path in sorted(paths, key=len, reverse=True):
        text = text.replace(path, file_name(path))
    return text


def _settings_by_section(plan: Plan) -> dict[str, list[tuple[str, object, bool]]]:
    """Return each setting's name, its value, and whether that differs from the default."""
    sections: dict[str, list[tuple[str, object, bool]]] = {}
    for key, value in plan.settings.of_the_plan().items():
        section, name = key.split(".")
        shown = file_name(str(value)) if key in _PATH_KEYS else value
        sections.setdefault(section, []).append((name, shown, value != SCHEMA[key].default))
    return sections


def _minutes(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def _distance(metres: float) -> str:
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


def _change(value: float, reference: float) -> str:
    if reference <= 0:
        return ""
    change = round(value / reference - 1, 3)
    return f"{change:+.1%}".replace("-", "\N{MINUS SIGN}") if change else "±0.0%"


def _value(value: object) -> str:
    """Spell a value as a settings file would."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value) or "–"
