"""Signals that can strengthen any shape."""

import math
from typing import Final

from mulewatch_detector.engine.finding import Finding
from mulewatch_detector.engine.graph import DAY, MINUTE, Account, Edge, Side, parties_of
from mulewatch_detector.engine.hops import Hop
from mulewatch_detector.engine.money import JUST_UNDER_THRESHOLD, ROUND, unit_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.wording import percent
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.wording import counted, duration

TRIVIAL: Final = 0.02  # of the reporting threshold; size counts from here up to the threshold itself
UNIFORM: Final = 0.6  # for each payment
ROUNDNESS: Final = 0.5
JUST_UNDER: Final = 1.5
OUTLIER: Final = 1.0
OUTLIER_HISTORY: Final = 5
FEW_OTHERS: Final = 5.0
DORMANT: Final = 0.7
WITHIN_MINUTES: Final = 30 * MINUTE


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def variation(values: list[float]) -> float:
    """Return the coefficient of variation."""
    total = squares = 0.0
    for value in values:
        total += value
        squares += value * value
    return _variation_of(len(values), total, squares)


def _variation_of(count: int, total: float, squares: float) -> float:
    mean = total / count
    return math.sqrt(max(squares / count - mean * mean, 0.0)) / mean if mean else 0.0


def comparable_values(edges: list[Edge]) -> list[float]:
    """Return the values that are in the same unit as the last edge's."""
    unit = unit_of(edges[-1])
    return [edge.value for edge in edges if unit_of(edge) == unit]


def typical_size(edges: list[Edge], scene: Scene) -> float:
    """Return the median payment as a share of the reporting threshold."""
    return median([scene.money.share_of_threshold(edge.value, unit_of(edge)) for edge in edges])


def count_surprise(count: int, expected: float, basis: float, to_beat: float = 0.0) -> float:
    """Return minus the logarithm of the chance of `count` events or more, or 0 if it is sure to be under `to_beat`.

    The events are Poisson, at a rate that is itself only estimated, from `basis` events. That makes the count
    negative binomial, whose heavier tail keeps a thin history from passing for certainty.
    """
    # The Poisson chance of exactly that many is smaller still, and costs far less to work out.
    if count <= 2 * expected or count * math.log(count / expected) - count + expected + 1.1 + count / 5 < to_beat:
        return 0.0
    odds = expected / (expected + basis)
    ways = _log_gamma(count + basis) - _log_gamma(basis) - _log_gamma(count + 1.0)
    next_term = odds * max((count + basis) / (count + 1), 1.0)  # bounds the rest of the tail by a geometric series
    return max(0.0, math.log(1 - next_term) - ways - count * math.log(odds) - basis * math.log(1 - odds))


def _log_gamma(number: float) -> float:
    """Stirling's series, because compiled code would call math.lgamma through the interpreter."""
    return (number - 0.5) * math.log(number) - number + 0.919 + 1 / (12 * number)


def tapered(weight: float, knee: float) -> float:
    """Let a weight grow only slowly past the knee, so that innocence can still outweigh one loud signal."""
    return weight if weight <= knee else knee * (1 + 0.5 * math.log(weight / knee))


class Signals:
    def __init__(self, settings: DetectionSettings) -> None:
        self._uniform: float = settings.uniform_variation
        self._deviations: float = settings.outlier_deviations
        self._dormant: float = settings.dormant_days * DAY
        self._shell_transactions: int = settings.shell_max_transactions

    def path(self, finding: Finding, hops: list[Hop], timing: float, match: float) -> None:
        """Add the two halves of a path's surprise. If one is negative it comes off the other."""
        gap = median([hop.gap() for hop in hops])
        in_order = all(hop.paid_out.time >= hop.paid_in.time for hop in hops)
        pace = "within the same instant or day" if gap == 0 else f"{duration(gap)} apart"
        finding.add(
            "rapid_forwarding" if in_order and 0 < gap <= WITHIN_MINUTES else "timing",
            timing + min(match, 0.0),
            f"Payments in and out were {'typically ' if len(hops) > 1 else ''}{pace}"
            f"{', in the order that the money flows' if in_order else ''}; "
            "at the usual rate of payments, chance would rarely put them so close.",
        )
        changes = [abs(hop.paid_out.value / hop.paid_in.value - 1) for hop in hops if hop.match > 0]
        if changes:
            how = f"to within {percent(max(changes))}" if max(changes) >= 0.0005 else "exactly"
            where = f" at {len(changes)} of {len(hops)} accounts" if len(hops) > 1 else ""
            sentence = f"The amount paid out matched the amount received {how}{where}."
            finding.add("matching_amounts", match + min(timing, 0.0), sentence)

    def size(self, finding: Finding, edges: list[Edge], scene: Scene, weight: float) -> None:
        """Add up to `weight` as the typical payment nears the reporting threshold."""
        share = typical_size(edges, scene)
        if share > TRIVIAL:
            compared = f"{percent(share)} of" if share < 1.5 else f"{share:,.1f} times"
            sentence = f"The sums were more than everyday spending: typically {compared} the reporting threshold each."
            finding.add("large_amounts", weight * min(1.0, 1 - math.log(share) / math.log(TRIVIAL)), sentence)

    def amounts(self, finding: Finding, edges: list[Edge]) -> None:
        """Add what the amounts of independent payments, such as a fan's, have in common."""
        values = comparable_values(edges)
        spread = variation(values)
        if len(values) >= 4 and spread < self._uniform:
            sentence = f"{counted(len(values), 'amount')} were nearly alike, varying by {percent(spread)}."
            finding.add("uniform_amounts", UNIFORM * min(len(values) - 3, 10), sentence)
        self.chosen_amounts(finding, edges)

    def chosen_amounts(self, finding: Finding, edges: list[Edge]) -> None:
        """Add amounts that look chosen rather than owed."""
        rounded = len([edge for edge in edges if edge.traits & ROUND])
        if rounded >= 0.8 * len(edges):
            finding.add("round_amounts", ROUNDNESS, f"{rounded} of {len(edges)} amounts were round hundreds.")
        under = len([edge for edge in edges if edge.traits & JUST_UNDER_THRESHOLD])
        if under >= 0.8 * len(edges):
            sentence = f"{under} of {len(edges)} amounts were just under the reporting threshold."
            finding.add("just_under_threshold", JUST_UNDER * math.log(under), sentence)

    def shells(self, finding: Finding, accounts: list[Account], scene: Scene, weight: float) -> None:
        """Add `weight` for each of the first few accounts that do next to nothing else."""
        shells = len([account for account in accounts if scene.transactions(account) <= self._shell_transactions])
        if shells:
            who = "The account" if len(accounts) == 1 else f"{shells} of {len(accounts)} accounts"
            sentence = f"{who} had made and taken no more than {self._shell_transactions} payments in all."
            finding.add("shell_accounts", weight * min(shells, 4), sentence)

    def single_purpose(self, finding: Finding, accounts: list[Account], scene: Scene, weight: float) -> None:
        """Add up to `weight` for accounts that deal with hardly anyone outside the pattern."""
        parties = parties_of(finding.edges)
        others: list[float] = []
        for account in accounts:
            peers = {edge.sender for edge in scene.edges(account.received)}
            peers.update([edge.receiver for edge in scene.edges(account.sent)])
            # Those who have left the window are not known by name, so two payments count as one of them.
            others.append(len(peers - parties) + 0.5 * (scene.transactions(account) - scene.seen(account)))
        typical = median(others)
        if typical < FEW_OTHERS:
            who = "The account" if len(accounts) == 1 else "The typical account in it"
            whom = f"only about {counted(math.ceil(typical), 'counterparty')}" if typical else "nobody"
            sentence = f"{who} had dealt with {whom} outside the pattern."
            finding.add("single_purpose", weight * (1 - typical / FEW_OTHERS), sentence)

    def out_of_character(self, finding: Finding, account: Account, edge: Edge, scene: Scene) -> None:
        """Add an amount far above the account's own, or a long silence, before the first edge of a pattern."""
        side = account.side(edge.receiver == account.key)
        count, total, squares = _earlier_amounts(side, edge, scene)
        if count >= OUTLIER_HISTORY:
            mean = total / count
            if edge.value > mean * (1 + self._deviations * max(_variation_of(count, total, squares), 0.1)):
                sentence = f"An amount was {edge.value / mean:,.1f} times the account's average of {count} before it."
                finding.add("unusual_amount", OUTLIER, sentence)
        silence = edge.time - max(
            account.sent.last_time(edge.time - 0.001), account.received.last_time(edge.time - 0.001)
        )
        if self._dormant <= silence < math.inf and scene.transactions(account) > self._shell_transactions:
            finding.add("dormant_account", DORMANT, f"An account woke after {duration(silence)} of silence.")


def _earlier_amounts(side: Side, edge: Edge, scene: Scene) -> tuple[int, float, float]:
    """Return the count, the sum and the sum of squares of the side's payments before the edge, in its unit.

    A side that is quiet enough to be loaded whole goes by its whole life, if that was all in the base currency. The
    answer is then the same whether or not a store has folded the old payments into the profile yet.
    """
    low, high = scene.visible(side)
    unit, count, total, squares = unit_of(edge), 0, 0.0, 0.0
    is_whole = unit == 0 and side.expired_total < math.inf and scene.count(side) <= scene.hub_edges
    if is_whole and not any(unit_of(old) for old in side.edges[:low]):
        low, count, total, squares = 0, side.expired_count, side.expired_total, side.expired_squares
    for other in side.edges[low:high]:
        if other.time < edge.time and unit_of(other) == unit:
            count += 1
            total += other.value
            squares += other.value * other.value
    return count, total, squares
