"""Write shapefiles, GeoPackages and the older workbooks. A test skips if the library is missing."""

import io
from xml.sax.saxutils import escape

import numpy
import pytest

from support.fields import zipped

_ODS = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<office:document-content'
    + "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    + '><office:automatic-styles><style:style style:name="hidden" style:family="table">'
    '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    "<office:body><office:spreadsheet>{}</office:spreadsheet></office:body>"
    "</office:document-content>"
)


def write_layer(path, shapes, crs="EPSG:4326", kind="Point", layer=None, encoding=None, **columns):
    """Add a layer of `shapes`, given as WKT, to the shapefile or GeoPackage at `path`."""
    raw = pytest.importorskip("pyogrio.raw")
    import shapely

    geometry = shapely.to_wkb(shapely.from_wkt(shapes))
    values = [numpy.array(c, object if isinstance(c[0], str) else None) for c in columns.values()]
    options = {"layer": layer, "geometry_type": kind, "crs": crs, "encoding": encoding}
    raw.write(str(path), geometry, values, list(columns), **options)
    return path


def ods(hidden=(), **sheets):
    """Return a workbook of `sheets`, whose rows and cells may also be given as XML."""
    pytest.importorskip("odfdo")
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{"hidden" * (name in hidden)}">'
        + "".join(row if isinstance(row, str) else ods_row(row) for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    return zipped({"META-INF/manifest.xml": "<a/>", "content.xml": _ODS.format(tables)})


def ods_row(cells, repeats=1):
    inner = "".join(c if str(c).startswith("<table:") else ods_cell(c) for c in cells)
    return f'<table:table-row table:number-rows-repeated="{repeats}">{inner}</table:table-row>'


def ods_cell(value, shown=None, repeats=1):
    is_number = isinstance(value, int | float)
    stored = f' office:value-type="float" office:value="{value}"' if is_number else ""
    text = "" if value is None else f"<text:p>{escape(str(shown or value))}</text:p>"
    return (
        f'<table:table-cell table:number-columns-repeated="{repeats}"{stored}>{text}'
        "</table:table-cell>"
    )


def xls(hidden=(), **sheets):
    """Return a workbook of `sheets`. A cell may be a pair of its value and number format."""
    pytest.importorskip("xlrd")
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, form = cell if isinstance(cell, tuple) else (cell, "General")
                if value == "#N/A":
                    sheet.row(row).set_cell_error(column, "#N/A!")
                else:
                    sheet.write(row, column, value, xlwt.easyxf(num_format_str=form))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
