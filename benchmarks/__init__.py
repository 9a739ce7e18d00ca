"""Measurements of speed and agreement. docs/benchmarks.md gives the commands and the figures."""
