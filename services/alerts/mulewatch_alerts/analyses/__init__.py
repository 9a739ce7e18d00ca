"""Uploaded files. Each has a folder and a database of its own, so it never touches the live data."""
