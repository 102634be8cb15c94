"""`aoi-planner review`."""

import argparse

from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.planning import plan_document, to_json
from aoi_planner.report import flown_table, printable
from aoi_planner.review import Review, radio_document, radio_text, review_log


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments)
    inputs.compile_solvers()
    review = review_log(
        arguments.log, inputs.field, inputs.settings, inputs.home, arguments.manifest
    )
    if review.by_range:
        for warning in review.plan.warnings:
            say(f"Note: {warning}")
    inputs.write(review.plan, review.flown)
    if inputs.as_json:
        document = plan_document(review.plan, review.flown)
        document.update(not_visited=review.not_visited, better_settings=review.better_settings)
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
    if review.by_range and not review.radio:
        return (
            '"In range" means that the track had room for the whole upload. Both ages take each\n'
            "upload as late as it fits, with no margin. No settings are fitted with ranges."
        )
    flags = " ".join(f"--set {key}={value:.12g}" for key, value in review.better_settings.items())
    if review.radio and review.radio.settings:
        return f"Settings for the next flight: {flags}"
    if review.by_range:
        return "This flight gives no reason to change a radio setting."
    if review.has_detours:
        return "The mission has detours, so no flight settings are fitted; they need straight legs."
    if flags:
        return f"These settings would have predicted this flight better: {flags}"
    return "No other altitude, speed, airspeed or wind would have predicted it clearly better."
