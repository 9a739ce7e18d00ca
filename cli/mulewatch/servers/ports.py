"""Finding a free port, and refusing a busy one."""

import atexit
import errno
import random
import socket
from collections import deque

from mulewatch_shared.addresses import LOOPBACK, family_of
from mulewatch_shared.errors import UserError

# Below the range of outgoing connections, one of which could take a server's port while it restarts.
_QUIET_PORTS = range(12_000, 22_000)
_SYSTEM_RANDOM = random.SystemRandom()
_handed_out: set[int] = set()
# Seconds pass before a server binds its port. Other processes keep off it, since its UDP namesake is bound here.
_claims: deque[socket.socket] = deque()
_MOST_CLAIMS = 100


def free_port() -> int:
    """A loopback port that is free, that this process has not been given before, and no other has been of late."""
    for port in _SYSTEM_RANDOM.sample(_QUIET_PORTS, 500):
        if port not in _handed_out and _bind_error(LOOPBACK, port) is None and _claim(port):
            _handed_out.add(port)
            return port
    raise UserError(f"No free port between {_QUIET_PORTS.start} and {_QUIET_PORTS.stop}.")


def require_free(host: str, port: int, advice: str) -> None:
    error = _bind_error(host, port)
    if error and error.errno == errno.EADDRINUSE:
        raise UserError(f"Port {port} is in use. {advice}")
    if error:
        raise UserError(f"Cannot listen on {host}:{port} ({error.strerror}). {advice}")


def _claim(port: int) -> bool:
    claim = socket.socket(family_of(LOOPBACK), socket.SOCK_DGRAM)
    try:
        claim.bind((LOOPBACK, port))
    except OSError:
        claim.close()
        return False
    _claims.append(claim)
    _release_claims(keep=_MOST_CLAIMS)
    return True


@atexit.register
def _release_claims(keep: int = 0) -> None:
    while len(_claims) > keep:
        _claims.popleft().close()


def _bind_error(host: str, port: int) -> OSError | None:
    with socket.socket(family_of(host)) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, port))
        except OSError as error:
            return error
    return None
