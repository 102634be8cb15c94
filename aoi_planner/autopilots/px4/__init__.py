"""PX4's profile and motion."""
