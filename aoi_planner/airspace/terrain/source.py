"""Opening a local elevation model, and finding its band of heights."""

from __future__ import annotations

import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile, is_zipfile

from aoi_planner.airspace.terrain.ascii_grid import ascii_fault
from aoi_planner.field.readers import ZIP_MARK

# GDAL's other drivers include web services, which a small local file can describe.
_DRIVERS = (
    *("GTiff", "SRTMHGT", "AAIGrid", "VRT", "HFA", "DTED", "USGSDEM", "AIG", "netCDF", "GPKG"),
    *("GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "SAGA", "RST", "RRASTER", "PCRaster", "ERS"),
    *("BT", "HF2", "JDEM", "BAG", "HDF5", "SDTS", "NWT_GRD", "SIGDEM", "ZMap", "GXF", "ACE2"),
    *("Terragen", "Leveller", "PCIDSK", "ILWIS", "RMF", "ISCE", "ROI_PAC", "JP2OpenJPEG"),
    *("PNG", "JPEG", "GIF", "BMP", "WEBP", "ENVI", "EHdr", "XYZ"),
)
_ZIPPED_SUFFIXES = (".hgt", ".tif", ".tiff", ".asc", ".bil", ".flt", ".img", ".dem", ".dt1", ".dt2")
_OPTIONS = {
    # In bytes: two rows of large tiles across a wide model.
    "GDAL_CACHEMAX": 64 * 2**20,
    "GTIFF_REPORT_COMPD_CS": True,
    "GTIFF_POINT_GEO_IGNORE": False,
    "GTIFF_IGNORE_READ_ERRORS": False,
    # GDAL would guess integers from the first rows.
    "AAIGRID_DATATYPE": "Float64",
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": False,
    # The one address that GDAL may fetch, and it is none.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_VRT_ENABLE_PYTHON": False,
}
_HEIGHT_WORDS = re.compile(r"(?i)(?<![a-z])(elev|height|altitude|d[ets]m(?![a-z]))")


class UnusableError(Exception):
    """The rest of a sentence that begins with the file's name."""


@contextmanager
def open_model(path: Path) -> Iterator[Any]:
    """Give the rasterio dataset. GDAL's errors while it is open become UnusableError."""
    try:
        import rasterio
        from rasterio._err import CPLE_BaseError
        from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
    except ImportError as error:
        raise UnusableError(
            "needs rasterio, so run `pip install '.[gis]'` in aoi_planner's folder"
        ) from error

    with rasterio.Env(**_OPTIONS), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            with _open(path, set()) as dataset:
                if dataset.driver == "AAIGrid":
                    _check_ascii(path, dataset.width * dataset.height)
                yield dataset
        except (
            RasterioError,
            CPLE_BaseError,
            CRSError,
            UnicodeError,
            BadZipFile,
            zlib.error,
        ) as error:
            raise UnusableError("is damaged or cut short") from error
        except OSError as error:
            raise UnusableError(f"cannot be read ({error.strerror or 'damaged'})") from error


def height_band(dataset: Any) -> int:
    """Return the number of the band that holds the heights."""
    if dataset.count == 0:
        raise UnusableError(
            f"holds {len(dataset.subdatasets)} subdatasets, so export the heights as a GeoTIFF"
        )
    colours = [colour.name for colour in dataset.colorinterp]
    bands = [band for band in dataset.indexes if colours[band - 1] != "alpha"]
    named = [band for band in bands if _HEIGHT_WORDS.search(dataset.descriptions[band - 1] or "")]
    index = (named or bands or [1])[0] - 1
    is_bare_byte = dataset.dtypes[index] in ("uint8", "int8") and not (
        dataset.units[index] or dataset.scales[index] != 1
    )
    if is_bare_byte or {"red", "green", "blue"} <= set(colours):
        raise UnusableError("is a picture (colours or 8-bit shades) and not an elevation model")
    if dataset.dtypes[index].startswith("complex"):
        raise UnusableError("holds complex numbers and is not an elevation model")
    if len(bands) != 1 and len(named) != 1:
        raise UnusableError(
            f"has {dataset.count} bands and does not name one as the elevation, "
            "so export the heights alone"
        )
    return int(index + 1)


def _open(path: Path, checked: set[Path]) -> Any:
    import rasterio
    from rasterio.errors import RasterioIOError

    if not path.exists():
        raise UnusableError("does not exist")
    if not (path.is_file() or (path / "hdr.adf").is_file()):
        raise UnusableError("is not a file")
    # Absolute, so that GDAL takes no part of the name for a protocol.
    name = str(path.absolute())
    head = b""
    if path.is_file():
        with path.open("rb") as stream:
            head = stream.read(1024)
        if not head:
            raise UnusableError("is empty")
    is_mosaic = b"<VRTDataset" in head
    if is_mosaic:
        _check_tiles(path, checked)
    elif head.startswith(ZIP_MARK):
        name = f"/vsizip/{{{name}}}/{_zipped_model(path)}"
    for driver in _DRIVERS:
        if (driver == "VRT") == is_mosaic:
            with suppress(RasterioIOError):
                return rasterio.open(name, driver=driver)
    if ".hgt" in name.lower():
        raise UnusableError("is cut short, or has lost its SRTM name, such as N37W114.hgt")
    raise UnusableError("is damaged, or is not in a format of elevation models")


def _check_ascii(path: Path, cells: int) -> None:
    if is_zipfile(path):
        with ZipFile(path) as archive, archive.open(_zipped_model(path)) as member:
            fault = ascii_fault(member, cells)
    else:
        with path.open("rb") as stream:
            fault = ascii_fault(stream, cells)
    if fault:
        raise UnusableError(fault)


def _zipped_model(path: Path) -> str:
    with ZipFile(path) as archive:
        names = [
            name
            for name in archive.namelist()
            if name.lower().endswith(_ZIPPED_SUFFIXES) and not Path(name).name.startswith(".")
        ]
    if len(names) != 1:
        raise UnusableError(f"holds {len(names)} elevation models, so unzip it and name one")
    return names[0]


def _check_tiles(path: Path, checked: set[Path]) -> None:
    """GDAL would open whatever a mosaic names, web addresses too."""
    checked.add(path.resolve())
    try:
        elements = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError as error:
        raise UnusableError("is damaged or cut short") from error
    for element in elements:
        if element.tag.lower().endswith(("sourcefilename", "sourcedataset")):
            is_relative = {k.lower(): v for k, v in element.items()}.get("relativetovrt") == "1"
            tile = (path.parent if is_relative else Path()) / (element.text or "")
            if tile.resolve() not in checked:
                try:
                    _open(tile, checked).close()
                except UnusableError as error:
                    raise UnusableError(
                        f"needs {element.text} as a local file, which {error}"
                    ) from error
                checked.add(tile.resolve())
