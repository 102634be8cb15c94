"""Read a field file: its bytes to a table, whatever the format, and the table to a field."""

from aoi_planner.field.readers.reading import parse_position, read_field
