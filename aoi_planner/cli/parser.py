"""The command's subcommands and flags."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from aoi_planner import __version__
from aoi_planner.autopilots import PROFILES
from aoi_planner.errors import InputError
from aoi_planner.settings import OBJECTIVES, SOLVERS, SPEEDUP, preset_names

_URL_HELP = "tcp:HOST:PORT, tcpin:, udpin:, udpout:, or /dev/DEVICE,BAUD"
_USUAL = "1.16 for px4, 4.6 for ardupilot"
_OUTPUTS = "a .plan, .waypoints, .html, .geojson, .kml or .json file"
# argparse would take a southern latitude, or an id with a leading dash, for a flag.
_DASHED_VALUES = ("--home", "--only", "--silent", "--slow", "--cutting")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help.")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Raises InputError for an unknown or malformed flag."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in _DASHED_VALUES:
            words[-1] += f"={word}"
        else:
            words.append(word)
    return _build_parser().parse_args(words)


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="aoi-planner",
        description="Plan and fly the route that brings sensor data home freshest.",
        epilog="Exit codes: 0 success, 1 a failed flight or link, 2 bad input or settings.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            epilog=f"example:\n  aoi-planner {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    plan = command(
        "plan",
        "find the visiting order for a field",
        "field.csv --home 47.3977,8.5456 -o plan.html -o mission.plan",
    )
    _add_field_options(plan)
    _add_solver_options(plan)
    plan.add_argument(
        "--release", metavar="X.Y", help=f"the autopilot's release, for its mission form ({_USUAL})"
    )

    fly = command(
        "fly",
        "plan a field, upload the mission and, with --start, fly it",
        "field.csv --connect udpin:127.0.0.1:14540 --start",
    )
    fly.add_argument("--connect", required=True, metavar="URL", help=_URL_HELP)
    fly.add_argument("--start", action="store_true", help="arm, take off and follow the flight")
    fly.add_argument(
        "--restart", action="store_true", help="forget saved progress and visit every sensor"
    )
    _add_field_options(fly)
    _add_solver_options(fly)

    collect = command(
        "collect",
        "fetch from the sensors with no vehicle, as a bench check",
        "field.csv --set 'collector.url=http://{address}/data'",
    )
    _add_field(collect)
    _add_sensor_ids(collect, "--only", "try this sensor, and not all")
    _add_settings_options(collect)
    _add_json_option(collect)

    review = command(
        "review",
        "compare the ages flown in a telemetry log with the predicted ones",
        "flight.tlog field.csv",
    )
    review.add_argument("log", metavar="LOG", type=Path, help="a .tlog file")
    review.add_argument(
        "--manifest",
        metavar="PATH",
        type=Path,
        help="a round's manifest.json, or its folder: learn the radio from it",
    )
    _add_field_options(review, f"{_OUTPUTS}, or settings for the next flight as .yaml")

    sim = command(
        "sim",
        "run the built-in vehicle, a stand-in for an autopilot",
        "--autopilot px4 --listen tcpin:127.0.0.1:5760 --speedup 10",
    )
    sim.add_argument("--listen", required=True, metavar="URL", help=_URL_HELP)
    sim.add_argument(
        "--ground-link", metavar="URL", help="a second link, for `sensors` or a ground station"
    )
    sim.add_argument("--home", metavar="LAT,LON", help="where the vehicle stands")
    _add_vehicle_options(sim, speedup=1)
    sim.add_argument("--release", metavar="X.Y", help=f"the release to pose as ({_USUAL})")

    sensors = command(
        "sensors",
        "serve a field's simulated sensors over HTTP on loopback",
        "field.csv --connect tcp:127.0.0.1:5762 --port 8080 --silent s4",
    )
    _add_field(sensors)
    sensors.add_argument(
        "--connect",
        metavar="URL",
        help=f"a second link to the vehicle: {_URL_HELP}; without it every sensor is in range",
    )
    sensors.add_argument("--port", type=int, default=0, metavar="N", help="where (any free one)")
    _add_sensor_ids(sensors, "--silent", "a sensor that never answers")
    _add_sensor_ids(sensors, "--slow", "one that sends at a quarter of the rate")
    _add_sensor_ids(sensors, "--cutting", "one that hangs up at the middle of its file")
    _add_settings_options(sensors)

    demo = command("demo", "fly a 14-sensor field on the built-in vehicle", "-o flight.html")
    _add_vehicle_options(demo, speedup=60)
    _add_output_options(demo)
    return parser


def _add_field_options(parser: argparse.ArgumentParser, outputs: str = _OUTPUTS) -> None:
    _add_field(parser)
    parser.add_argument("--home", metavar="LAT,LON", help="the take-off and landing point")
    _add_settings_options(parser)
    _add_output_options(parser, outputs)


def _add_field(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "field", metavar="FIELD", help="sensors as CSV, a workbook, a map or GIS file, or YAML"
    )


def _add_sensor_ids(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(
        flag, action="append", default=[], metavar="ID", help=f"{meaning}; may repeat"
    )


def _add_settings_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        action="append",
        default=[],
        metavar="PRESET|FILE",
        help=f"a settings file or one of {', '.join(preset_names())}; later ones win",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one setting, such as flight.speed_mps=6; wins over --config",
    )


def _add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def _add_output_options(parser: argparse.ArgumentParser, outputs: str = _OUTPUTS) -> None:
    _add_json_option(parser)
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"write {outputs}; may repeat",
    )


def _add_solver_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objective", choices=OBJECTIVES, help="the age to minimise (average)")
    parser.add_argument("--solver", choices=SOLVERS, help="how to find the order (auto)")
    parser.add_argument("--seed", metavar="N", help="fixes every random choice (0)")
    parser.add_argument("--time-limit", metavar="SECONDS", help="time for the search")
    parser.add_argument(
        "--autopilot",
        choices=PROFILES,
        help="whose motion and mission form to use (the vehicle's own; "
        "without one px4, or ardupilot for a .waypoints file)",
    )


def _add_vehicle_options(parser: argparse.ArgumentParser, speedup: float) -> None:
    parser.add_argument("--autopilot", choices=PROFILES, default="px4", help="its dialect (px4)")
    parser.add_argument(
        "--speedup",
        type=_speedup,
        default=speedup,
        metavar="N",
        help=f"how many times faster than real time ({speedup:g})",
    )


def _speedup(text: str) -> object:
    try:
        return SPEEDUP.parse(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not {SPEEDUP.expected}") from None
