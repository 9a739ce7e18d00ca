"""Facts about the accounts in any shape. An account at another bank gives none: its silence means nothing."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, INSTANT, Account, Edge, Side
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.measure.facts import Finding
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import median, variation_of
from mulewatch_detector.engine.traits import OWNERS_KNOWN, is_outside, is_transfer_at, unit_at, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

FEWEST_EARLIER: Final = 5  # payments that give an account a usual amount
LEAST_VARIATION: Final = 0.1
FEW_OTHERS: Final = 5.0
CHARACTER_AFTER: Final = 21 * DAY
STEADY_PAYMENTS: Final = 3
COMPARABLE: Final = 4.0  # sums within this factor are of one kind
PRIVATE_PAYEES: Final = 1  # anybody has a landlord or a savings account


def outsiders(edges: list[Edge]) -> set[int]:
    """Return the parties that are not in full view, cash included."""
    return {
        key
        for edge in edges
        if edge.traits & OWNERS_KNOWN
        for key in (edge.sender, edge.receiver)
        if is_outside(key, edge)
    }


def usual_value(account: Account, before: Edge, scene: Scene) -> float:
    """Return the average of the account's earlier payments; 0 if it is too young to have a character."""
    if before.time - account.first_time() < CHARACTER_AFTER:
        return 0.0
    sent, paid_out, _ = _earlier_amounts(account.sent, before, scene)
    received, paid_in, _ = _earlier_amounts(account.received, before, scene)
    return (paid_out + paid_in) / (sent + received) if sent + received else 0.0


def add_steady_history(finding: Finding, account: Account, first: Edge, scene: Scene) -> None:
    """Add how long the account had been in use before the pattern."""
    earlier = 0
    for side in (account.sent, account.received):
        if side.expired_last_time < first.time:
            earlier += side.expired_count + side.before + side.count_until(first.time - INSTANT)
    if earlier >= STEADY_PAYMENTS and not is_outside(account.key, first):
        # The value runs to now, so that it does not depend on how long the pattern took.
        figures = {"least": float(earlier), "age": first.time - account.first_time()}
        finding.add("steady_history", scene.now - account.first_time(), [first], [account.key], figures)


def other_payments(credit: Edge, scene: Scene) -> int:
    """Return at least how many payments the payer has made to others, as an employer, a lender or an insurer does."""
    side = scene.account(credit.sender).sent
    low, high = scene.visible(side)
    if is_outside(credit.sender, credit):  # a private person at another bank seldom pays two of this bank's customers
        return scene.count(side) - len([index for index in range(low, high) if side.peer(index) == credit.receiver])
    alike: KeyTable[bool] = KeyTable(high - low)
    for index in range(low, high):
        is_alike = side.value(index) * COMPARABLE >= credit.value and is_transfer_at(side, index)
        if is_alike and side.peer(index) != credit.receiver:
            alike.put(side.peer(index), True)
    return alike.size - PRIVATE_PAYEES


def count_others(account: Account, cited: list[Edge], after: float, scene: Scene) -> int:
    """Return how many accounts that are no party to these payments it has dealt with, in sight and after the time."""
    met: KeyTable[bool] = KeyTable(len(cited) + scene.seen(account))
    met.put(CASH, True)
    for edge in cited:
        met.put(edge.sender, True)
        met.put(edge.receiver, True)
    parties = met.size
    for side in (account.received, account.sent):
        low, high = scene.visible(side)
        for index in range(side.search(after, low, high), high):
            met.put(side.peer(index), True)
    return met.size - parties


def add_payer_facts(finding: Finding, credit: Edge, scene: Scene) -> None:
    if credit.sender != CASH:
        finding.add("payer_pays_many", float(other_payments(credit, scene)), [], [credit.sender])


class AccountFacts:
    def __init__(self, settings: DetectionSettings) -> None:
        self._deviations: float = settings.outlier_deviations
        self._dormant: float = settings.dormant_days * DAY
        self._shell_transactions: int = settings.shell_max_transactions

    def shells(self, finding: Finding, accounts: list[Account], scene: Scene) -> None:
        """Add the accounts that do next to nothing else."""
        shells = [account.key for account in accounts if scene.transactions(account) <= self._shell_transactions]
        if shells:
            outside = outsiders(finding.edges)
            shells = [key for key in shells if key not in outside]
        if shells:
            figures = {"most": float(self._shell_transactions)}
            finding.add("shell_accounts", float(len(shells)), finding.edges, shells, figures)

    def single_purpose(self, finding: Finding, accounts: list[Account], scene: Scene) -> None:
        """Add how many others the typical account deals with, and name the accounts that deal with no more."""
        outside = outsiders(finding.edges)
        named: list[float] = []
        others: list[float] = []
        for account in accounts:
            if account.key in outside or scene.is_saturated(account.sent) or scene.is_saturated(account.received):
                named.append(math.inf)
            else:
                named.append(float(count_others(account, finding.edges, -math.inf, scene)))
            # Those who have left the window are not known by name, so two payments count as one of them.
            others.append(named[-1] + 0.5 * (scene.transactions(account) - scene.seen(account)))
        typical = median(others)
        if typical < FEW_OTHERS:
            quiet = [index for index in range(len(accounts)) if others[index] <= typical]
            since = max([scene.all_in_sight_since(accounts[index]) for index in quiet])
            figures = {"most": max([named[index] for index in quiet]), "since": since}
            finding.add("single_purpose", typical, finding.edges, [accounts[index].key for index in quiet], figures)

    def out_of_character(self, finding: Finding, account: Account, edge: Edge, scene: Scene) -> None:
        """Add an amount far above the account's own, or a long silence, before the first edge of a pattern."""
        if is_outside(account.key, edge):
            return
        side = account.side(edge.receiver == account.key)
        count, total, squares = _earlier_amounts(side, edge, scene)
        if count >= FEWEST_EARLIER and not scene.is_saturated(side):
            mean = total / count
            if edge.value > mean * (1 + self._deviations * max(variation_of(count, total, squares), LEAST_VARIATION)):
                finding.add("unusual_amount", edge.value / mean, [edge], [account.key], {"earlier": float(count)})
        silence = edge.time - max(
            account.sent.last_time(edge.time - INSTANT), account.received.last_time(edge.time - INSTANT)
        )
        if self._dormant <= silence < math.inf and scene.transactions(account) > self._shell_transactions:
            finding.add("dormant_account", silence, [edge], [account.key])


def _earlier_amounts(side: Side, edge: Edge, scene: Scene) -> tuple[int, float, float]:
    """Return the count, the sum and the sum of squares of the side's payments before the edge, in its unit.

    A side that is quiet enough to be loaded whole goes by its whole life, if that was all in the base currency. The
    answer is then the same whether or not a store has folded the old payments into the profile yet.
    """
    low, high = scene.visible(side)
    unit, count, total, squares = unit_of(edge), 0, 0.0, 0.0
    is_whole = unit == 0 and side.expired_total < math.inf and scene.count(side) <= scene.hub_edges
    if is_whole and side.expired_last_time < edge.time and not any(unit_at(side, old) for old in range(low)):
        low, count, total, squares = 0, side.expired_count, side.expired_total, side.expired_squares
    for index in range(low, high):
        if side.time(index) < edge.time and unit_at(side, index) == unit:
            value = side.value(index)
            count += 1
            total += value
            squares += value * value
    return count, total, squares
