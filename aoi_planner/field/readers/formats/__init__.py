"""Turn a file's content into a Table, with one reader for each family of formats."""

from aoi_planner.field.readers.formats.delimited import read_delimited
from aoi_planner.field.readers.formats.geojson import is_geojson, parse_points_json, read_geojson
from aoi_planner.field.readers.formats.gis import read_gis
from aoi_planner.field.readers.formats.json_yaml_parser import parse_yaml
from aoi_planner.field.readers.formats.kml_gpx import read_kml_or_gpx
from aoi_planner.field.readers.formats.ods import read_ods
from aoi_planner.field.readers.formats.sensor_list import read_sensor_list
from aoi_planner.field.readers.formats.xls import XLS_MARK, read_xls
from aoi_planner.field.readers.formats.xlsx import read_xlsx
