"""What counts as a hover."""

HOVER_RADIUS_M = 2.0
HOVER_SPEED_MPS = 1.0
