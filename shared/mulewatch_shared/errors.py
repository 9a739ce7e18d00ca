"""Errors as a user reads them: one line, without a traceback."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and says what to do."""


def cause_of(error: BaseException) -> str:
    """The first line of its message. Timeouts and some libraries' errors have none, and are named instead."""
    return str(error).strip().partition("\n")[0] or type(error).__name__
