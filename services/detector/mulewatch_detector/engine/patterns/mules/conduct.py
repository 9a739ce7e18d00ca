"""The facts of one episode, beside the customer's own history."""

from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, HOUR, INSTANT, Edge, parties_of
from mulewatch_detector.engine.measure.accounts import COMPARABLE, AccountFacts, add_payer_facts, other_payments
from mulewatch_detector.engine.measure.amounts import size_here
from mulewatch_detector.engine.measure.episodes import Episode, Episodes
from mulewatch_detector.engine.measure.facts import Fact, Finding
from mulewatch_detector.engine.measure.history import NEW_FOR, History
from mulewatch_detector.engine.measure.hops import elapsed
from mulewatch_detector.engine.measure.routines import FORWARDING
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import total_value
from mulewatch_detector.engine.profile import size_class
from mulewatch_detector.engine.traits import BY_CARD, channel_of, is_transfer, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

SIMILAR_EPISODE: Final = 6.0
ONE_SITTING: Final = 1.5 * HOUR
BRISK: Final = DAY  # money that trickles out over days was spent, not passed on
TEST_SIZE: Final = 0.001  # of the reporting threshold
TEST_BEFORE: Final = 3 * DAY
SAME_SPELL: Final = 8 * DAY
SETTLED: Final = 3 * DAY  # a credit that is more recent may yet be passed on, and shows no habit
MONTH: Final = 30 * DAY
IDLE_PAYMENTS: Final = 3
FEWEST_SHARES: Final = 3
ROUTINE_PAYER: Final = 4  # payments to others
ROUTINE_HABIT: Final = 2.0  # payments from strangers a month


class Conduct:
    def __init__(self, settings: DetectionSettings, episodes: Episodes) -> None:
        self._episodes = episodes
        self._accounts = AccountFacts(settings)

    def is_routine(self, episode: Episode, scene: Scene) -> bool:
        """Say whether the episode ties the customer to nobody: the money is a lender's, or strangers always pay."""
        if other_payments(episode.lead(), scene) >= ROUTINE_PAYER:
            return True
        history, others = self._context(episode, scene)
        return _strangers_habit(episode, others, history, scene).value >= ROUTINE_HABIT

    def _context(self, episode: Episode, scene: Scene) -> tuple[History, list[Episode]]:
        """Return the customer's history, and their other episodes in the window."""
        history = History(scene.account(episode.account), scene)
        history.recall(scene)
        own = {edge.key for edge in episode.edges()}
        episodes = self._episodes.of(history, scene.start, scene)
        return history, [other for other in episodes if not any(edge.key in own for edge in other.edges())]

    def measure(self, episode: Episode, scene: Scene) -> Finding:
        history, others = self._context(episode, scene)
        account = history.account
        spell = _spell(episode, others, scene)
        edges = [edge for part in spell for edge in part.edges()]
        credits = [credit for part in spell for credit in part.credits]
        is_funnel = len(credits) > 1 and all(credit.sender == CASH for credit in credits)
        finding = Finding("cash_funnel" if is_funnel else "pass_through", edges, [account.key])
        if len(spell) > 1:
            finding.add("repeated", float(len(spell)), list(edges), [account.key])
        total = total_value(credits, episode.unit)
        figures = {"share": scene.money.share_of_threshold(total, episode.unit)}
        finding.add("large_amounts.in_all", size_here(total, episode.unit, scene), credits, [], figures)
        finding.add("small_amounts.in_all", figures["share"], credits, [], figures)
        _add_money_in(finding, episode, history, scene)
        _add_money_out(finding, episode, history, scene)
        _add_test_payment(finding, spell, history, scene)
        finding.facts.append(_strangers_habit(episode, others, history, scene))
        _add_age(finding, spell[0].credits[0], history, scene)
        self._accounts.out_of_character(finding, account, episode.lead(), scene)
        finding.add("routine_here.forwarding", scene.population.share_showing(FORWARDING), [])
        return finding


def _spell(episode: Episode, others: list[Episode], scene: Scene) -> list[Episode]:
    """Return the episode and those like it within days, in time order. Each must bring a payer that no other has."""
    spell = [episode]
    if not _could_be_a_mules(episode, scene):
        return spell
    parties = parties_of(episode.edges())
    for other in sorted(others, key=lambda other: abs(other.credits[0].time - episode.credits[0].time)):
        is_near = any(abs(other.credits[0].time - part.credits[0].time) <= SAME_SPELL for part in spell)
        is_alike = (
            other.unit == episode.unit and 1 / SIMILAR_EPISODE <= other.paid_in / episode.paid_in <= SIMILAR_EPISODE
        )
        payer = other.lead().sender
        has_a_new_payer = payer == CASH or payer not in parties
        if is_near and is_alike and has_a_new_payer and _could_be_a_mules(other, scene):
            spell.append(other)
            parties |= parties_of(other.edges())
    return sorted(spell, key=lambda part: part.credits[0].time)


def _could_be_a_mules(episode: Episode, scene: Scene) -> bool:
    return _is_brisk(episode) and other_payments(episode.lead(), scene) < ROUTINE_PAYER


def _is_brisk(episode: Episode) -> bool:
    """Say whether the money left in one day, or with no more payments than brought it."""
    debits = episode.debits
    return debits[-1].time - debits[0].time <= BRISK or len(debits) <= len(episode.credits)


def _acquaintance(edges: list[Edge], incoming: bool, history: History, scene: Scene) -> dict[str, float]:
    """Return when the account met the first of these counterparties, and for how long it had surely met none."""
    first = history.first_dealing(edges, incoming)
    return {"first": first, "silence": first - scene.all_in_sight_since(history.account) - 1}


def _add_money_in(finding: Finding, episode: Episode, history: History, scene: Scene) -> None:
    own = [episode.account]
    paid = [credit for credit in episode.credits if credit.sender != CASH]
    if paid:
        finding.add("paid_by_strangers", 1.0, paid, own, _acquaintance(paid, True, history, scene))
    else:
        finding.add("cash_paid_in", 1.0, episode.credits, own)
    amounts = [credit.value for credit in paid]
    alike = [credit for credit in paid if amounts.count(credit.value) >= FEWEST_SHARES]
    if len({credit.sender for credit in alike}) >= FEWEST_SHARES:
        finding.add("equal_shares", 1.0, [credit for credit in alike if credit.value == alike[0].value])
    add_payer_facts(finding, episode.lead(), scene)


def _add_money_out(finding: Finding, episode: Episode, history: History, scene: Scene) -> None:
    own, debits, lead = [episode.account], episode.debits, episode.lead()
    finding.add("passed_on", episode.share, episode.edges(), own, {"share": episode.share})
    paid = [debit for debit in debits if debit.receiver != CASH]
    if paid:
        finding.add("paid_to_strangers", 1.0, paid, own, _acquaintance(paid, False, history, scene))
    else:
        finding.add("cash_taken_out", 1.0, debits, own)
    figures = {"gap": debits[0].time - lead.time, "in_order": 1.0}
    finding.add("timing", elapsed(lead, debits[0], scene), [lead, debits[0]], own, figures)
    pieces = [debits[0]] + [debit for debit in debits[1:] if elapsed(debits[0], debit, scene) <= ONE_SITTING]
    if len(pieces) > 1:
        finding.add("in_pieces", float(len(pieces)), pieces, own)
    exits = [debit for debit in debits if debit.receiver == CASH or channel_of(debit) == BY_CARD]
    if exits:
        share = total_value(exits, episode.unit) / total_value(debits, episode.unit)
        finding.add("hard_to_follow", share, exits, own)


def _add_test_payment(finding: Finding, spell: list[Episode], history: History, scene: Scene) -> None:
    """Add a tiny payment just before, to or from an account that the money then goes to."""
    start = spell[0].credits[0].time
    payees = {debit.receiver for part in spell for debit in part.debits if is_transfer(debit)}
    cited = {edge.key for edge in finding.edges}
    since = start - TEST_BEFORE - INSTANT
    for edge in history.after(since, True) + history.after(since, False):
        peer = edge.peer(edge.receiver == history.account.key)
        is_tiny = scene.money.share_of_threshold(edge.value, unit_of(edge)) <= TEST_SIZE
        if is_tiny and start - TEST_BEFORE <= edge.time < start and is_transfer(edge) and edge.key not in cited:
            if peer in payees:
                finding.add("test_payment", 2.0, [edge], [history.account.key])
            elif peer == edge.sender and history.known_since(peer) == edge.time:
                finding.add("test_payment", 1.0, [edge], [history.account.key])
            else:
                continue
            finding.edges.append(edge)
            return


def _strangers_habit(episode: Episode, others: list[Episode], history: History, scene: Scene) -> Fact:
    """Return how often strangers pay the customer sums like this one and nothing comes of it, as with a tradesman."""
    lead = episode.lead()
    smallest = size_class(lead.value / COMPARABLE)
    passed_on = {credit.key for other in [episode, *others] if _is_brisk(other) for credit in other.credits}
    count = 0
    for edge in history.after(scene.start, True):
        if edge.time < lead.time - SETTLED and size_class(edge.value) >= smallest and unit_of(edge) == episode.unit:
            is_first = edge.sender == CASH or history.known_since(edge.sender) == edge.time
            count += int(is_first and edge.key not in passed_on)
    if episode.unit == 0:
        count += history.recall(scene).received.strangers_from(smallest)
    months = max(min(lead.time - history.account.first_time(), scene.age) - SETTLED, NEW_FOR) / MONTH
    # The first may be an employer or a parent, who was a stranger once.
    return Fact("strangers_often_pay", max(count - 1, 0) / months, [], [episode.account], {"least": float(count)})


def _add_age(finding: Finding, first: Edge, history: History, scene: Scene) -> None:
    account = history.account
    watched = first.time - scene.origin
    finding.add("short_history", watched, [first], [], {"origin": scene.origin})
    opened = account.first_time()
    if first.time - opened <= NEW_FOR and opened - scene.origin >= NEW_FOR:
        finding.add("new_account", 1.0, [first], [account.key], {"first": opened})
    elif watched >= NEW_FOR:
        since = scene.all_in_sight_since(history.account)
        before = [edge for edge in history.after(since, True) + history.after(since, False) if edge.time < first.time]
        if len(before) <= IDLE_PAYMENTS and first.time - since >= NEW_FOR:
            finding.add("idle_account", 1.0, [first], [account.key], {"since": since, "most": float(len(before))})
