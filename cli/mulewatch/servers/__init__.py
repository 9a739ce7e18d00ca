"""Servers that run on this machine as child processes, on loopback, for `up` and for tests."""
