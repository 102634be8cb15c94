"""Simulated sensors: HTTP on loopback, through a radio that follows the vehicle."""
