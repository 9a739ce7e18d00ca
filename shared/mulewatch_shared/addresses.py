"""Hosts and ports, in IPv4 or IPv6."""

import socket

LOOPBACK = "127.0.0.1"


def family_of(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def reachable_address(host: str, port: int) -> str:
    """HOST:PORT at which this machine reaches a server that listens there."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
