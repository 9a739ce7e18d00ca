import math

import hiredis
import pytest

from mulewatch_detector.stores.redis.requests import pack_commands


def test_commands_are_packed_as_the_client_library_packs_them():
    commands = [("PING",), ("X", b"", b"\r\n\0" * 3334, "ü", 0, -(2**70), 0.1, 1e22, -math.inf, *range(1000))]

    assert pack_commands(commands) == b"".join(map(hiredis.pack_command, commands))


@pytest.mark.parametrize("argument", [None, True, [b"a"]])
def test_anything_else_is_refused(argument):
    with pytest.raises(TypeError, match="Redis takes no argument of type"):
        pack_commands([("SET", "key", argument)])
