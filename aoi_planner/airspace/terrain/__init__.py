"""An elevation model: its file, and the ground that it gives."""
