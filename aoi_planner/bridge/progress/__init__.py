"""What is still owed of each field, and its file."""
