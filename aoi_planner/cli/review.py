"""`aoi-planner review`."""

import argparse

from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.planning import plan_document, to_json
from aoi_planner.report import SUFFIXES, flown_table, printable
from aoi_planner.review import (
    SETTINGS_SUFFIXES,
    Review,
    radio_document,
    radio_text,
    review_log,
    write_settings,
)


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments, (*SUFFIXES, *SETTINGS_SUFFIXES))
    inputs.compile_solvers()
    review = review_log(
        arguments.log, inputs.field, inputs.settings, inputs.home, arguments.manifest
    )
    if review.by_range:
        for warning in review.plan.warnings:
            say(f"Note: {warning}")
    inputs.write(review.plan, review.flown)
    for path in inputs.outputs:
        if path.suffix.lower() in SETTINGS_SUFFIXES:
            write_settings(path, inputs.settings, review.better_settings)
            say(f"Wrote {path}.")
    if inputs.as_json:
        document = plan_document(review.plan, review.flown)
        document.update(not_visited=review.not_visited, better_settings=review.better_settings)
        document["review_notes"] = list(review.notes)
        if review.radio:
            document["radio"] = radio_document(review.radio)
        print(to_json(document), end="")
        return
    print(flown_table(review.flown), end="\n\n")
    if review.not_visited:
        print(printable(f"Not visited: {', '.join(review.not_visited)}."))
    if review.radio:
        print(*map(printable, radio_text(review.radio)), sep="\n", end="\n\n")
    print(_advice(review))


def _advice(review: Review) -> str:
    lines = list(review.notes)
    if review.by_range and not review.radio:
        lines.insert(
            0,
            '"In range" means that the track had room for the whole upload. Both ages take each\n'
            "upload as late as it fits, with no margin.",
        )
    flags = " ".join(f"--set {key}={value:.12g}" for key, value in review.better_settings.items())
    if review.radio and review.radio.settings:
        lines.append(f"Settings for the next flight: {flags}")
    elif flags:
        lines.append(f"These settings would have predicted this flight better: {flags}")
    else:
        lines.append("This flight gives no reason to change a setting.")
    return "\n".join(lines)
