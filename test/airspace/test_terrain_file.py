import socket
import sys
import zipfile

import numpy as np
import pytest

from aoi_planner.airspace.terrain import reading
from aoi_planner.airspace.terrain.reading import read_terrain
from aoi_planner.airspace.terrain.units import FOOT_M, check_unit
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, GeoPoint

rasterio = pytest.importorskip("rasterio")

from rasterio.transform import Affine  # noqa: E402

from support.terrain import write_model  # noqa: E402

BOUNDS_M = (-100, -100, 100, 100)
PLACES_M = np.random.default_rng(0).uniform(-100, 100, (50, 2))
ZION = GeoPoint(37.3225, -113.0458)
AROUND_HOME = {"crs": "EPSG:4326", "transform": Affine(1e-3, 0, 8.54, 0, -1e-3, 47.402)}
IN_FEET = {"unit": None, "unit_m": FOOT_M}


def slope(east_m, north_m):
    return 0.2 * east_m - 0.1 * north_m


def holed(east_m, north_m):
    return np.where(np.hypot(east_m - 60, north_m) < 20, np.nan, 0.0)


def write(path, height_of=slope, **options):
    return write_model(path, height_of, **{"half_m": 200, "cell_m": 10, **options})


def write_cells(path, cells, driver="GTiff", **options):
    count, height, width = cells.shape
    with rasterio.open(path, "w", driver, width, height, count, dtype=cells.dtype, **options) as f:
        f.write(cells)
    return path


def assert_slope(path, home=DEMO_HOME, unit="auto"):
    terrain = read_terrain(path, home, BOUNDS_M, unit)
    assert terrain.home_elevation_m == pytest.approx(500, abs=0.02)
    assert terrain.ground_m(PLACES_M) == pytest.approx(slope(*PLACES_M.T), abs=0.02)
    assert terrain.area().area == pytest.approx(200**2)
    return terrain


def assert_refused(path, cause, home=DEMO_HOME, unit="auto"):
    with pytest.raises(InputError, match=cause) as refusal:
        read_terrain(path, home, BOUNDS_M, unit)
    assert str(path) in str(refusal.value)
    assert ". " not in str(refusal.value)


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "model.tif"


@pytest.fixture(autouse=True)
def nothing_on_stderr(capfd):
    yield
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "options",
    [
        {"crs": "EPSG:4326"},
        {"crs": "EPSG:2056"},
        {"crs": "EPSG:3035"},
        {"crs": "EPSG:3857"},
        {"turn_deg": 40},
        {"south_up": True},
        {"home": GeoPoint(-16.8, 179.9999), "crs": "EPSG:4326"},
        {"home": GeoPoint(-16.8, -179.9999)},
        {"home": GeoPoint(-89.9999, 0), "crs": "EPSG:3031"},
    ],
    ids=str,
)
def test_any_projection_and_transform(tif, options):
    assert_slope(write(tif, **options), options.get("home", DEMO_HOME))


@pytest.mark.parametrize("name", ["a.asc", "a.img", "a.bil", "höhe #1 (a!b)?.tif"])
def test_other_formats_are_read_and_nothing_is_left_beside_them(tmp_path, name):
    driver = {"asc": "AAIGrid", "img": "HFA", "bil": "EHdr", "tif": "GTiff"}[name[-3:]]
    write(tmp_path / f"a.{name[-3:]}", driver=driver, unit=None).rename(tmp_path / name)
    before = set(tmp_path.iterdir())
    assert assert_slope(str(tmp_path / name)).source == str(tmp_path / name)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("last", "cause"),
    [("nan", None), ("NA", "'na' among"), ("", "1,599 heights"), ("1 2", "1,601 heights")],
)
def test_an_ascii_grid_is_checked_zipped_or_not(tmp_path, last, cause):
    path = write(tmp_path / "a.asc", driver="AAIGrid", unit=None)
    path.write_text(f"{path.read_text().rsplit(maxsplit=1)[0]} {last}".replace(".", ","))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("a.asc", "a.prj"):
            archive.write(tmp_path / name, name)
    for model in (path, archive.filename):
        if cause:
            assert_refused(model, cause)
        else:
            assert_slope(model)


def test_longitudes_from_0_to_360(tif):
    with rasterio.open(write(tif, home=ZION, crs="EPSG:4326"), "r+") as model:
        a, b, c, d, e, f = model.transform[:6]
        model.transform = Affine(a, b, c + 360, d, e, f)
    assert_slope(tif, ZION)


def test_a_model_of_the_whole_earth_joins_at_its_seam(tif):
    cells = np.zeros((1, 4, 36_000), "float32")
    cells[..., 0], cells[..., -1] = 100, 200
    write_cells(tif, cells, crs="EPSG:4326", transform=Affine(0.01, 0, -180, 0, -0.01, 0.02))
    terrain = read_terrain(tif, GeoPoint(0, 179.995), (-100, -100, 1200, 100))
    assert terrain.ground_m([1113.2, 0]) == pytest.approx(-100, abs=0.1)
    assert terrain.is_known([1113.2, 0])


def test_cells_that_are_points(tif):
    with rasterio.open(write(tif), "r+") as model:
        transform = model.transform
        model.update_tags(AREA_OR_POINT="Point")
        model.transform = transform
    assert_slope(tif)


def test_scale_and_offset(tif):
    write(tif, base_m=100, unit_m=0.01, dtype="int16")
    with rasterio.open(tif, "r+") as model:
        model.scales, model.offsets = (0.01,), (400,)
    assert_slope(tif)


@pytest.mark.parametrize("zipped", [False, True])
def test_an_srtm_tile(tmp_path, zipped):
    cells = np.full((1201, 1201), 1000, ">i2")
    cells[600, 600], cells[600, 602] = 1100, -32768
    path = tmp_path / "N37W114.hgt"
    cells.tofile(path)
    if zipped:
        with zipfile.ZipFile(tmp_path / "download (1).zip", "w") as archive:
            archive.write(path, path.name)
        path = archive.filename
    terrain = read_terrain(path, GeoPoint(37.5, -113.5), (-200, -200, 200, 200))
    assert terrain.home_elevation_m == pytest.approx(1100)
    assert terrain.is_known([[74, 0], [148, 0]]).tolist() == [True, False]
    assert not terrain.unit_is_assumed


@pytest.mark.parametrize("mark", [np.nan, -9999, -32768, -3.4e38, 32767, "declared", "mask"])
def test_every_mark_for_no_data(tif, mark):
    write(tif, holed, nodata=mark if isinstance(mark, int | float) else 123)
    with rasterio.open(tif, "r+") as model:
        if mark == "mask":
            model.write_mask(model.read(1) != 123)
        if mark != "declared":
            model.nodata = None
    terrain = read_terrain(tif, DEMO_HOME, BOUNDS_M)
    assert terrain.is_known([[60, 0], [-60, 0]]).tolist() == [False, True]
    assert terrain.highest_m([40, 0], 10) == terrain.lowest_m([40, 0], 10) == 0


def test_zeros_far_inland_get_a_note(tif):
    with rasterio.open(write(tif, holed, nodata=0), "r+") as model:
        model.nodata = None
    assert "exactly 0" in read_terrain(tif, DEMO_HOME, BOUNDS_M).notes[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "ft"},
        {"unit": "US survey foot"},
        {"crs": "EPSG:32632+6360"},
        {"unit": "m", "unit_m": 1, "crs": "+proj=utm +zone=32 +datum=WGS84 +units=ft"},
        {"unit": "cm", "unit_m": 0.01},
    ],
    ids=str,
)
def test_a_declared_unit_is_honoured(tif, options):
    assert not assert_slope(write(tif, **{**IN_FEET, **options})).unit_is_assumed


@pytest.mark.parametrize("hint", ["projection", "name", "metadata", "zunits", "odd"])
def test_a_doubtful_unit_is_refused_until_it_is_set(tif, hint):
    if hint == "projection":
        path = write(tif, **IN_FEET, crs="+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    elif hint == "name":
        path = write(tif.with_name("dem_ft.tif"), **IN_FEET)
    elif hint == "odd":
        path = write(tif, unit="pieds", unit_m=FOOT_M)
    elif hint == "zunits":
        path = write(tif.with_suffix(".asc"), **IN_FEET, driver="AAIGrid")
        old_form = "Projection UTM\nZone 32\nDatum WGS84\nZunits FEET\nUnits METERS\nParameters\n"
        path.with_suffix(".prj").write_text(old_form)
    else:
        with rasterio.open(path := write(tif, **IN_FEET), "r+") as model:
            model.update_tags(VERTICAL_UNITS="Feet")
    assert_refused(path, "set flight.terrain_unit")
    assert_slope(path, unit="ft")


@pytest.mark.parametrize(("declared", "given"), [("m", "ft"), ("ft", "m")])
def test_a_setting_that_contradicts_the_file_is_refused(tif, declared, given):
    assert_refused(write(tif, unit=declared), f"flight.terrain_unit is {given}", unit=given)


def test_known_elevations_show_up_undeclared_feet(tif):
    terrain = read_terrain(write(tif, **IN_FEET), DEMO_HOME, BOUNDS_M)
    relative = [(place_m, slope(*place_m)) for place_m in PLACES_M]
    for elevations in ([((0, 0), 530)], relative):
        with pytest.raises(InputError, match=r"flight\.terrain_unit"):
            check_unit(terrain, elevations)
        check_unit(read_terrain(tif, DEMO_HOME, BOUNDS_M, "m"), elevations)


def test_another_datum_is_not_taken_for_feet(tif):
    terrain = read_terrain(write(tif, unit=None, base_m=66), DEMO_HOME, BOUNDS_M)
    check_unit(terrain, [])
    check_unit(terrain, [((0, 0), 20), ((5000, 0), 1), ((1, 1), np.nan)])
    terrain = read_terrain(write(tif, unit=None), DEMO_HOME, BOUNDS_M)
    check_unit(terrain, [(place_m, 152 + slope(*place_m)) for place_m in PLACES_M])


def test_without_rasterio(tif, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert_refused(tif, r"pip install '\.\[gis\]'")


def test_files_that_are_not_whole(tif):
    assert_refused(tif, "does not exist")
    assert_refused(tif.parent, "is not a file")
    whole = write(tif, unit=None).read_bytes()
    for content, cause in ((b"", "empty"), (b"hello", "damaged"), (whole[:2000], "damaged")):
        tif.write_bytes(content)
        assert_refused(tif, cause)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("count", "dtype", "options", "cause"),
    [
        (1, "float32", {"crs": None}, "no projection"),
        (1, "float32", {"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "no projection"),
        (1, "float32", {"transform": None}, "no transform"),
        (1, "uint8", {}, "picture"),
        (3, "uint16", {"photometric": "RGB"}, "picture"),
        (2, "float32", {}, "2 bands"),
    ],
)
def test_rasters_that_are_no_elevation_models(tif, count, dtype, options, cause):
    write_cells(tif, np.ones((count, 9, 9), dtype), **{**AROUND_HOME, **options})
    assert_refused(tif, cause)


def test_the_band_named_as_the_elevation_is_read(tif):
    write_cells(tif, np.float32([np.ones((9, 9)), np.full((9, 9), 500)]), **AROUND_HOME)
    with rasterio.open(tif, "r+") as model:
        model.descriptions = ("wetness", "DEM")
    assert read_terrain(tif, DEMO_HOME, BOUNDS_M).home_elevation_m == pytest.approx(500)


def test_several_subdatasets(tmp_path):
    path, cells = tmp_path / "two.gpkg", np.ones((1, 9, 9), "float32")
    for table in ("a", "b"):
        write_cells(path, cells, "GPKG", **AROUND_HOME, RASTER_TABLE=table, APPEND_SUBDATASET="YES")
    assert_refused(path, "2 subdatasets")


def test_home_must_be_on_known_ground(tif):
    assert_refused(write(tif), "does not cover home", ZION)
    assert_refused(write(tif, lambda e, n: holed(e + 60, n)), "no data at home")


def test_too_many_cells(tif, monkeypatch):
    monkeypatch.setattr(reading, "MOST_CELLS_READ", 100)
    assert_refused(write(tif), "the limit is 100")


def test_a_mosaic_is_read_only_from_local_files(tif):
    from rasterio.shutil import copy

    mosaic = tif.with_suffix(".vrt")
    copy(write(tif), mosaic, driver="VRT")
    assert_slope(mosaic)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"/vsicurl/http://127.0.0.1:{server.getsockname()[1]}/model.tif"
        mosaic.write_text(mosaic.read_text().replace('"1">model.tif', f'"0">{address}'))
        assert_refused(mosaic, "as a local file")
        assert_refused(address, "does not exist")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
