"""The error that commands show to a user as one line, without a traceback."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and says what to do."""
