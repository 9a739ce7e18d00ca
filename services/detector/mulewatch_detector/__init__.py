"""Keeps the windowed graph, checks the neighbourhood of each new payment and emits scored alerts."""
