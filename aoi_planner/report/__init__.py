"""A plan as a table, a report, a map or a ground station's mission file."""

from aoi_planner.report.cages import list_cages
from aoi_planner.report.outputs import SUFFIXES, check_outputs, write_outputs
from aoi_planner.report.table import (
    flown_table,
    gain_line,
    plan_table,
    printable,
    receipt_line,
    size_words,
    stored_line,
    visit_line,
)
