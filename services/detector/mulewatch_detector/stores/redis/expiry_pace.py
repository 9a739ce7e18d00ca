"""How much to expire at once. A whole day falls due together, and Redis does nothing else while it works on that."""

# A side's payment costs at most two visits: one to fold it, and one to find the account silent.
_WORK_PER_SIDE = 2
_LEAST_WORK = 32
_MOST_IDLE_WORK = 4096


class ExpiryPace:
    """Work is a visit to a side or, where that folds several edges, each of those. Writing earns it.

    So expiry keeps up with any rate, in steps that are as small as the stream's own batches.
    """

    def __init__(self) -> None:
        # Whether the last step stopped with work left.
        self.is_behind = False
        self._earned = 0
        self._unearned = _MOST_IDLE_WORK

    def note_written(self, sides: int) -> None:
        # Nothing is saved up while nothing is due, or it would all be spent as the next day falls due.
        self._earned = _WORK_PER_SIDE * sides + (self._earned if self.is_behind else 0)
        self._unearned = _LEAST_WORK

    def take(self) -> int:
        """Return the work for the next step, which may be none. With nothing being written, steps grow."""
        work = self._earned + self._unearned
        self._earned, self._unearned = 0, min(2 * self._unearned, _MOST_IDLE_WORK)
        return work

    def settle(self, work_left: int, *, is_behind: bool) -> None:
        """End a step. How many edges a visit folds is not known beforehand, so the next steps pay for any excess."""
        self.is_behind = is_behind
        self._earned += min(work_left, 0) if is_behind else 0
