"""The sheets of an OpenDocument workbook (.ods)."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats.header_row import check_width
from aoi_planner.field.readers.formats.workbook import (
    NumberedRow,
    Sheet,
    cell_text,
    read_workbook,
    refusing_damage,
)
from aoi_planner.field.readers.formats.xml_parser import ATTRIBUTES, ELEMENTS, survey_xml
from aoi_planner.field.readers.table import Table
from aoi_planner.settings import FieldSettings

# The library holds the whole document, at over 200 bytes for each element and attribute.
MAX_ODS_NODES = 400_000
_HIDDEN_STYLES = "//style:style[style:table-properties/@table:display='false']"
_ROWS = "descendant::table:table-row[not(ancestor::table:table-cell)]"
_CELLS = "table:table-cell|table:covered-table-cell"


def read_ods(content_xml: bytes, options: FieldSettings, source: str) -> Table:
    """Return the sensors' table, from the archive's content.xml. Raises InputError."""
    try:
        from odfdo import Element
    except ImportError as error:
        raise InputError(
            f"{source}: needs odfdo, so run `pip install odfdo`, or save it as xlsx."
        ) from error
    counts = survey_xml(content_xml, source)
    if counts[ELEMENTS] + counts[ATTRIBUTES] > MAX_ODS_NODES:
        raise InputError(
            f"{source}: has more than the {MAX_ODS_NODES} XML elements and attributes allowed for "
            ".ods; keep only the sensors, or save it as CSV."
        )
    with refusing_damage(source):
        document = Element.from_tag(re.sub(r"^<\?xml.*?\?>", "", content_xml.decode("utf-8-sig")))
        hidden = {
            style.get_attribute("style:name") for style in document.get_elements(_HIDDEN_STYLES)
        }
        sheets = [
            Sheet(
                table.get_attribute_string("table:name") or "",
                table.get_attribute("table:style-name") not in hidden,
                partial(_rows, table, source),
            )
            for table in document.get_elements("//office:spreadsheet/table:table")
        ]
        return read_workbook(sheets, options, source)


def _rows(table: Any, source: str) -> Iterator[NumberedRow]:
    """A run of like rows or cells is stored once, and an empty one may reach the sheet's end."""
    first = 1
    for row in table.get_elements(_ROWS):
        cells: list[str] = []
        width = 0
        for cell in row.get_elements(_CELLS):
            repeats = int(cell.get_attribute("table:number-columns-repeated") or 1)
            if text := _text(cell):
                check_width(0, width + repeats, source)
                cells += [""] * (width - len(cells)) + [text] * repeats
            width += repeats
        repeats = int(row.get_attribute("table:number-rows-repeated") or 1)
        for number in range(first, first + repeats) if cells else ():
            yield number, cells
        first += repeats


def _text(cell: Any) -> str:
    shown = "\n".join(line.inner_text for line in cell.get_elements("text:p"))
    number = cell.get_attribute_string("office:value")
    # A formula that fails is stored as 0, and only shows its error.
    if number is None or (shown.startswith(("#", "Err:")) and shown.strip("#")):
        formula = cell.get_attribute_string("table:formula")
        if formula and not shown and not cell.get_attribute_string("office:value-type"):
            return f"{formula} (a formula with no saved result)"
        return cell_text(shown or cell.get_attribute_string("office:string-value") or "")
    return cell_text(float(number), "0" * len(shown) if shown.isdigit() else "")
