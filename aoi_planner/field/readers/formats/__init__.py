"""Turn a file's content into a Table, with one reader for each family of formats."""

from aoi_planner.field.readers.formats.delimited import read_delimited
from aoi_planner.field.readers.formats.geojson import is_geojson, read_geojson
from aoi_planner.field.readers.formats.json_yaml_parser import parse_json, parse_yaml
from aoi_planner.field.readers.formats.kml_gpx import read_kml_or_gpx
from aoi_planner.field.readers.formats.sensor_list import read_sensor_list
from aoi_planner.field.readers.formats.xlsx import read_xlsx
