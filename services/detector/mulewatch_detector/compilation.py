"""Whether the engine runs compiled."""

from importlib.util import find_spec

INTERPRETED_NOTICE = (
    "The engine is not compiled, and so several times slower. `make install` or pip compiles it, given a C compiler."
)


def is_compiled() -> bool:
    spec = find_spec("mulewatch_detector.engine.engine")
    return not ((spec and spec.origin) or "").endswith(".py")
