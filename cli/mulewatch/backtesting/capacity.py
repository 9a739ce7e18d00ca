"""The search for the lowest threshold whose cases a team can work."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

# Much lower, chance links everything into a few huge rings, and fewer cases would no longer mean less work.
LOWEST = 30.0
HIGHEST = 99.0
# After this many runs on an estimate's advice, halving takes over and bounds the search.
_GUIDED_RUNS = 3


class Trial(NamedTuple):
    """What a run at one threshold says of the cases a day: its own figure, and an estimate for a higher threshold."""

    cases: float
    estimate: Callable[[float], float]


def lowest_that_fits(capacity: float, done: Mapping[float, Trial], run: Callable[[float], Trial]) -> float | None:
    """Return a threshold that was run and fits, as did every higher one that was run. None if the highest does not.

    The next whole number below it was run and does not fit, unless it is as low as the search goes.
    `done` holds at least one run.
    """
    trials = dict(done)
    guided = 0
    while True:
        failed = max((score for score, trial in trials.items() if trial.cases > capacity), default=None)
        fitting = min((score for score in trials if failed is None or score > failed), default=None)
        if failed is None:
            if min(trials) <= LOWEST:
                return fitting
            score = LOWEST
        else:
            untried = range(math.floor(failed) + 1, math.ceil(HIGHEST + 1 if fitting is None else fitting))
            if not untried:
                return fitting
            guided += 1
            if guided <= _GUIDED_RUNS:
                estimate = trials[failed].estimate
                score = float(next((score for score in untried if estimate(score) <= capacity), untried[-1]))
            else:
                score = float(untried[len(untried) // 2])
        trials[score] = run(score)
