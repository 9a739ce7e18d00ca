"""Commands as Redis reads them. A transaction takes about ten arguments, so mypyc compiles this."""

from collections.abc import Sequence
from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

_ARRAY: Final = 0x2A
_STRING: Final = 0x24
_ZERO: Final = 0x30


def pack_commands(commands: Sequence[tuple[object, ...]]) -> bytes:
    """An argument is bytes, a text or a number."""
    writer = BytesWriter()
    for command in commands:
        _write_size(writer, _ARRAY, len(command))
        for argument in command:
            data = argument if isinstance(argument, bytes) else _as_bytes(argument)
            _write_size(writer, _STRING, len(data))
            writer.write(data)
            _end_line(writer)
    return writer.getvalue()


def _as_bytes(argument: object) -> bytes:
    if isinstance(argument, bool) or not isinstance(argument, str | int | float):
        raise TypeError(f"Redis takes no argument of type {type(argument).__name__}")
    return str(argument).encode()


def _write_size(writer: BytesWriter, mark: u8, size: i64) -> None:
    writer.append(mark)
    _write_digits(writer, size)
    _end_line(writer)


def _write_digits(writer: BytesWriter, number: i64) -> None:
    if number >= 10:
        _write_digits(writer, number // 10)
    writer.append(u8(_ZERO + number % 10))


def _end_line(writer: BytesWriter) -> None:
    writer.append(0x0D)
    writer.append(0x0A)
