"""Refusals that the API answers with a status of their own."""

from mulewatch_shared.errors import UserError


class NotFound(UserError):
    """404."""


class Conflict(UserError):
    """409: the action does not fit the state of the thing."""


class Busy(UserError):
    """429: it may work later."""
