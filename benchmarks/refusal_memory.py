"""Peak memory with which `aoi-planner plan` refuses field files that are past the limits.

python benchmarks/refusal_memory.py [--peer FOLDER]

The peer is another checkout of this package, such as release 1. Needs the `gis` extra and xlwt.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FULL_BYTES = 49_000_000
POINT = '{"type":"Feature","id":"s#","geometry":{"type":"Point","coordinates":[8.1,47.#]}},'
PLACEMARK = (
    "<Placemark><name>s#</name><Point><coordinates>8.1,47.#</coordinates></Point></Placemark>"
)
ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="A"><table:table-row><table:table-cell><text:p>x</text:p>'
    "</table:table-cell><table:table-cell><text:p>y</text:p></table:table-cell></table:table-row>"
)
ODS_ROW = (
    '<table:table-row table:number-rows-repeated="{}"><table:table-cell '
    'table:number-columns-repeated="{}"><text:p>#</text:p></table:table-cell></table:table-row>'
)
ODS_END = "</table:table></office:spreadsheet></office:body></office:document-content>"


def repeated(start: str, item: str, end: str = "", count: int | None = None) -> Iterable[bytes]:
    """Yield `item`, with its number for each #, `count` times or until the file is full."""
    yield start.encode()
    for number in range(count or FULL_BYTES // len(item.replace("#", "1234567").encode())):
        yield item.replace("#", str(number)).encode()
    yield end.encode()


def plain(path: Path, pieces: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def archived(path: Path, member: str, pieces: Iterable[bytes], like: Path | None = None) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("META-INF/manifest.xml", "<a/>")
        if like:
            with zipfile.ZipFile(like) as other:
                for name in set(other.namelist()) - {member}:
                    archive.writestr(name, other.read(name))
        archive.writestr(member, b"".join(pieces))


def workbook(path: Path) -> None:
    import openpyxl

    openpyxl.Workbook().save(empty := path.with_name("empty.xlsx"))
    start = (
        '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
        '<row><c t="str"><v>x</v></c><c t="str"><v>y</v></c></row>'
    )
    rows = repeated(
        start, f"<row>{'<c><v>#</v></c>' * 8}</row>", "</sheetData></worksheet>", 110_000
    )
    archived(path, "xl/worksheets/sheet1.xml", rows, empty)


def old_workbook(path: Path) -> None:
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("A")
    for row in range(65_536):
        sheet.write(row, 255, row)
    book.save(path)


def layer(path: Path, count: int, is_one_feature: bool = False) -> None:
    import numpy
    import shapely
    from pyogrio import raw

    points = shapely.points(numpy.linspace(8, 9, count), 47)
    shapes, kind = (
        ([shapely.multipoints(points)], "MultiPoint") if is_one_feature else (points, "Point")
    )
    ids = [numpy.arange(len(shapes))]
    raw.write(str(path), shapely.to_wkb(shapes), ids, ["id"], geometry_type=kind, crs="EPSG:4326")


def text(*parts: str) -> Callable[[Path], None]:
    return lambda path: plain(path, repeated(*parts))


def sheet(rows: int, columns: int, count: int) -> Callable[[Path], None]:
    pieces = repeated(ODS, ODS_ROW.format(rows, columns), ODS_END, count)
    return lambda path: archived(path, "content.xml", pieces)


FILES: dict[str, Callable[[Path], None]] = {
    "points.kml": text("<kml>", PLACEMARK, "</kml>"),
    "elements.kml": text("<kml>\N{SATELLITE ANTENNA}", '<a b="#"/>\r\n', "</kml>"),
    "columns.kml": text(
        "<kml>",
        PLACEMARK.replace("<Point>", f'<Data name="#"/>{"<a/>" * 16}{" " * 400}<Point>'),
        "</kml>",
    ),
    "points.kmz": lambda path: archived(path, "doc.kml", repeated("<kml>", PLACEMARK, "</kml>")),
    "points.gpx": text("<gpx>", '<wpt lat="47.#" lon="8"/>', "</gpx>"),
    "rows.csv": text("x,y\n", "#,1\n"),
    "wide.csv": text("x,y" + ",\N{SATELLITE ANTENNA}" * 130 + "\r\n", "#,1" + ",ab" * 130 + "\r\n"),
    "columns.csv": text("x,y", ",a#"),
    "points.geojson": text('{"type":"FeatureCollection","features":[', POINT, "null]}"),
    "multipoint.geojson": text('{"type":"MultiPoint","coordinates":[', "[8,47.#],", "[8,47]]}"),
    "entries.json": text("[", '{"x":#,"y":1},', "{}]"),
    "values.json": text("[", "#,", "0]"),
    "aliases.yaml": lambda path: plain(
        path,
        repeated(
            f"- &a {{x: 1, y: 2{''.join(f', k{n}: 1' for n in range(900))}}}\n",
            "- *a\n",
            "",
            99_000,
        ),
    ),
    "rows.xlsx": workbook,
    "far_cells.xls": old_workbook,
    "rows.ods": sheet(1, 2, 110_000),
    "most_rows.ods": sheet(2, 2, 79_000),
    "repeats.ods": sheet(1_000_000, 1000, 1),
    "points.shp": partial(layer, count=700_000),
    "multipoint.shp": partial(layer, count=2_000_000, is_one_feature=True),
    "points.gpkg": partial(layer, count=300_000),
    "multipoint.gpkg": partial(layer, count=2_000_000, is_one_feature=True),
}


def refusal(checkout: Path, path: Path) -> tuple[float, str]:
    """Return the command's peak memory in MB, and its last words."""
    command = [sys.executable, "-m", "aoi_planner", "plan", str(path), "--home", "47,8"]
    with subprocess.Popen(command, cwd=checkout, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        words = process.stderr.read().replace(str(path), "").strip()
        _, status, usage = os.wait4(process.pid, 0)
    return usage.ru_maxrss / 1000, words[:70] if os.waitstatus_to_exitcode(
        status
    ) == 2 else "NOT REFUSED"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--only", nargs="+", choices=FILES, default=list(FILES))
    arguments = parser.parse_args()
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            # A child starts at its parent's peak, so the file is made in another.
            if (maker := os.fork()) == 0:
                FILES[name](path)
                os._exit(0)
            os.waitpid(maker, 0)
            peak_mb, words = refusal(ROOT, path)
            peer = f" (peer {refusal(arguments.peer, path)[0]:5.0f} MB)" if arguments.peer else ""
            print(f"{name:20}{peak_mb:5.0f} MB{peer}  {words}", flush=True)


if __name__ == "__main__":
    main()
