"""Merges alerts into rings, stores them, serves the API and the console, and notifies."""
