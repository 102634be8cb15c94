"""CSV and text files, as people save them."""

import pytest

from aoi_planner.field import GeoPoint, LocalPoint, Sensor
from support.fields import places, read, refusal

CLEAN = "id,latitude,longitude\n007,47.3981,-8.5461\nMühle,47.3972,-8.5449\n"
PLACES = [("007", 47.3981, -8.5461), ("Mühle", 47.3972, -8.5449)]
BODY = CLEAN.split("\n", 1)[1]

RESAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "big-endian utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'id,lat,lon\n007,"47,3981","-8,5461"\nMühle,"47,3972","-8,5449"',
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "tabs that line up": "id\t\tlat\tlon\n007\t\t47.3981\t-8.5461\nMühle\t47.3972\t-8.5449",
    "spaces": CLEAN.replace(",", " "),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "wide gaps": "Sensor ID   Lat (deg)  Lon (deg)\n" + BODY.replace(",", "    "),
    "commented header": "# " + CLEAN.replace(",", " "),
    "spaces round the commas": CLEAN.replace(",", " , "),
    "space after a quote": CLEAN.replace("007", '"007" '),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "markdown": "| id | lat | lon |\n|---|:--|---|\n|007|47.3981|-8.5461|\n|Mühle|47.3972|-8.5449|",
    "fenced": f"```csv\n{CLEAN}```\n",
    "title": "North field, 2024\n\n" + CLEAN,
    "title that names columns": "Sensors, latitude, longitude\n" + CLEAN.replace(",", ";"),
    "title in words": "Sensor latitude and longitude\n" + CLEAN,
    "title with quotes": '"North" field\n' + CLEAN,
    "units row": "id,lat,lon\n-,degrees north,degrees east\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,\n  \n"),
    "trailing columns": CLEAN.replace("\n", ",,,\n"),
    "all of a sheet's columns": CLEAN.replace("\n", "," * 16381 + "\n"),
    "order": "LON,Name,LAT\n-8.5461,007,47.3981\n-8.5449,Mühle,47.3972\n",
    "totals": CLEAN + "Total,94.7953,-17.091\n",
    "header again": CLEAN.replace("Mühle", "id,latitude,longitude\nMühle"),
    "west in the heading": "id,Lat (°N),Long (°W)\n" + BODY.replace("-", ""),
    "hemisphere columns": "id,lat,NS,lon,EW\n007,47.3981,N,8.5461,W\nMühle,47.3972,N,8.5449,W",
    "minutes and seconds": (
        "id,lat,lon\n007,47°23'53.16\"N,8°32'45.96\"W\nMühle,N 47 23.832,W 8 32.694\n"
    ),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_gives_the_same_sensors(tmp_path, form):
    assert places(read(tmp_path, RESAVED[form])) == PLACES


@pytest.mark.parametrize(
    "header",
    [
        "Name,Lat,Long",
        "SOURCEID,LATITUDE,LONGITUDE",
        "physicalID,lat,lng",
        "Station, Latitude_in_deg_final, Longitude_in_deg_final",
        "Sensor ID,GPS Latitude (WGS84),GPS Longitude (WGS84)",
        "siteName,decimalLatitude,decimalLongitude",
        "Bezeichnung,Breite,Länge",
        "site_no,dec_lat_va,dec_long_va",
        "node,lat_dd,long_dd",
        "Messstelle,lat,lon",
    ],
)
def test_usual_spellings_of_the_columns(tmp_path, header):
    assert places(read(tmp_path, f"{header}\n{BODY}")) == PLACES


def test_a_clean_file_needs_no_notes(tmp_path):
    field = read(tmp_path, CLEAN)
    assert (field.notes, field.home, field.source) == ((), None, str(tmp_path / "field.csv"))


@pytest.mark.parametrize("name", ["home", "Depot", "HOME"])
def test_optional_columns_and_home(tmp_path, name):
    field = read(
        tmp_path,
        f"id,x,y,data_bytes,tx_power_w,elevation_m\na,1,2,3e6,0.25,410\n{name},5,6,,,400\nb,1,2\n",
    )
    assert field.home == LocalPoint(5, 6, 400)
    assert field.sensors == (
        Sensor("a", LocalPoint(1, 2, 410), 3e6, 0.25),
        Sensor("b", LocalPoint(1, 2)),
    )


def test_units_in_headings_cells_and_their_own_row(tmp_path):
    expected = Sensor("a", LocalPoint(1500, 20, 304.8), 2e6, 0.1)
    for text in (
        "id,x_km,y,Elevation (ft),data_MB,TX power (dBm)\na,1.5,20,1000,2,20",
        "id,x,y,elevation,data_bytes,tx_power_w\na,1.5 km,20m,1000 ft,2 MB,100 mW",
        "id,x,y,elevation,data size,tx power\n,km,m,ft,MB,mW\na,1.5,20,1000,2,100",
    ):
        assert read(tmp_path, text).sensors == (expected,)


def test_columns_that_may_mean_something_else_are_named_but_not_used(tmp_path):
    text = "lon,lat,height,size,name\n8.5,47.3,2.4,12,S\n"
    field = read(tmp_path, text)
    assert field.sensors == (Sensor("S", GeoPoint(47.3, 8.5)),)
    assert "'size'" in field.notes[0] and "--set field.elevation_column=height" in field.notes[1]
    assert read(tmp_path, text, elevation_column="height").sensors[0].position.elevation_m == 2.4


def test_sensors_with_no_ids_are_numbered(tmp_path):
    field = read(tmp_path, "lat,lon\n47.1,8.1\n47.1,8.1\n")
    assert places(field) == [("1", 47.1, 8.1), ("2", 47.1, 8.1)]
    assert "numbered from 1" in field.notes[0]


def test_every_skipped_row_is_counted(tmp_path):
    field = read(tmp_path, f"Farm\nMay\n{CLEAN}# s9,47.39,-8.54\n#4,47.3,-8.5\nTotal,,\n")
    assert [sensor.id for sensor in field.sensors] == ["007", "Mühle", "#4"]
    notes = " ".join(field.notes)
    for part in ("2 rows above the header", "1 row of totals (row 8", "1 row marked with # (row 6"):
        assert part in notes


def test_a_sensor_may_be_called_total(tmp_path):
    assert places(read(tmp_path, CLEAN + "Total,47.5,-8.6\n"))[-1] == ("Total", 47.5, -8.6)


def test_ids_keep_markup_and_line_breaks(tmp_path):
    field = read(tmp_path, 'id,x,y\n"<b>a, ""b""</b>",1,2\n"two\nlines",3,4\n1e3,5,6\n')
    assert [sensor.id for sensor in field.sensors] == ['<b>a, "b"</b>', "two\nlines", "1e3"]


@pytest.mark.parametrize(
    ("text", "x_m"),
    [
        ('id,x,y\na,"1,250",3.5', 1250),
        ('id,x,y\na,"1,250","3,5"', 1.25),
        ("id;x;y\na;1,250;3", 1.25),
        ("id;x;y\na;1.250;3,5", 1250),
        ("id;x;y\na;1.250,5;3", 1250.5),
        ("id;x;y\na;1\xa0250,5;3", 1250.5),
        ("id,x,y\na,1.250,3", 1.25),
        ("id,x,y\na,−12.5,3", -12.5),
    ],
)
def test_the_other_numbers_settle_a_thousands_mark(tmp_path, text, x_m):
    assert read(tmp_path, text).sensors[0].position.east_m == x_m


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("", ["is empty"]),
        ("\n ,,\n", ["is empty"]),
        ("id,lat,lon\n", ["no sensors"]),
        ("id,lat,lon\nhome,47,8\n", ["no sensors"]),
        (CLEAN + "c,north,8.5", ["row 4", "latitude", "'north'"]),
        ("id,lat,lon\nc,north,east\nd,47,8", ["row 2", "'east'"]),
        ("id,x,y\nc,north,east\nd,47,8", ["row 2", "'north'"]),
        ("lon,lat\n8,47\n#DIV/0!,47", ["row 3", "'#DIV/0!'"]),
        ("lon,lat\n8,47\n#N/A,#N/A", ["row 3", "'#N/A'"]),
        (CLEAN + "c,47.3,8.5-", ["row 4", "'8.5-'"]),
        ("id,lat_deg,lat_min,lon_deg,lon_min\na,47,23.5,8,32.1", ["join them"]),
        (CLEAN + "c,NaN,8.5", ["row 4", "'NaN'"]),
        ("id,x,y\nc,1e999,8.5", ["row 2", "'1e999'"]),
        (CLEAN + "c,95,8.5", ["row 4", "latitude is 95"]),
        (CLEAN + "c,45,181", ["row 4", "longitude is 181"]),
        (CLEAN + "c,0,0", ["row 4", "0,0"]),
        (CLEAN + "c,,", ["row 4", "is empty"]),
        ("lat,lon,name\n,,S\n47,8,N", ["row 2", "is empty"]),
        (CLEAN + "007,47,8", ["row 4", "'007'", "row 2", "field.id_column=id"]),
        (CLEAN + "home,47,8\ndepot,47,8", ["row 5", "second home", "row 4"]),
        ("id,x,y,data_bytes\na,1,2,-5", ["row 2", "data_bytes is -5"]),
        ("id,x,y,data_bytes\na,1,2,lots", ["row 2", "'lots'"]),
        ("id,x,y,data_bytes\na,1,2,nan", ["row 2", "'nan'"]),
        ("id,x,y,tx_power_w\na,1,2,0", ["row 2", "tx_power_w is 0"]),
        ("id,x,y,elevation\na,1,2,-9999", ["row 2", "-9999"]),
        ('id,x,y\na,"1,250",3', ["row 2", "decimals or thousands"]),
        ("id;x;y;data_bytes\na;1;3;2.500", ["row 2", "decimals or thousands"]),
        ("id,lat,lon\na,47,39,8,54", ["row 2", "more values"]),
        ("id,lat,lon,,\na,47,39,8,54", ["row 2", "more values"]),
        ("id x y\na 1 2\nplot 7 3 4", ["row 3", "4 values for 3 columns"]),
        ("id\tlat\tlon\televation\na\t\t8.5\t48", ["row 2", "latitude is empty"]),
        ('id,x,y,note\na,1,2,"tall\nb,3,4,ok', ["row 2", "never closed"]),
        ('id,x,y,note\na,1,2,"\nb,3,4,"\n', ["row 2", "never closed"]),
        ("a,47,8\n" + CLEAN, ["row 1", "above the header"]),
        ("id,lat\na,47", ["no longitude column", "field.longitude_column"]),
        (b"\x89PNG\r\n" + bytes(range(256)), ["save it as CSV"]),
    ],
)
def test_bad_input_names_the_row_and_the_value(tmp_path, text, parts):
    message = refusal(tmp_path, text)
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Поле"), ("cp1250", "Łąka"), ("gbk", "北门"), ("cp932", "北門"), ("cp949", "북문")],
)
def test_another_code_page_must_be_named(tmp_path, encoding, name):
    content = f"id,x,y\n{name},1,2\n".encode(encoding)
    assert "--set field.encoding=" in refusal(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding).sensors[0].id == name


def test_a_code_page_does_not_matter_outside_the_ids(tmp_path):
    assert places(read(tmp_path, "id,x,y,note\na,1,2,Поле".encode("cp1251"))) == [("a", 1, 2)]


@pytest.mark.parametrize(("encoding", "part"), [("klingon", "unknown"), ("utf-8", "line 3")])
def test_a_wrong_encoding_option(tmp_path, encoding, part):
    assert part in refusal(tmp_path, CLEAN.encode("cp1252"), encoding=encoding)
