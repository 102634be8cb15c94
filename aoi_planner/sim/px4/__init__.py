"""The built-in vehicle as PX4."""
