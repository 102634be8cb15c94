"""Read a field file: its bytes to a table, whatever the format, and the table to a field.

The decoding and the parsers also serve the readers of fence files.
"""

from aoi_planner.field.readers.decoding import (
    ZIP_MARK,
    Purpose,
    decode,
    first_words,
    read_bytes,
    unpack,
)
from aoi_planner.field.readers.formats.geojson import (
    as_list,
    declared_epsg,
    geojson_type,
    is_geojson,
    json_members,
)
from aoi_planner.field.readers.formats.json_yaml_parser import parse_json
from aoi_planner.field.readers.formats.kml_gpx import child_text, extended_data
from aoi_planner.field.readers.formats.xml_parser import parse_xml
from aoi_planner.field.readers.notation import LENGTH_UNITS
from aoi_planner.field.readers.projection import Projection
from aoi_planner.field.readers.reading import parse_position, read_field
from aoi_planner.field.readers.table import TooDeepError, as_text
