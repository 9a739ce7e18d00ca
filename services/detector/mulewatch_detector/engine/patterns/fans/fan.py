"""Many accounts paying one, one paying many, or both at once. Only the account in the centre is a suspect."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, HOUR, Account, Edge, Side
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.measure.accounts import AccountFacts, add_payer_facts, add_steady_history
from mulewatch_detector.engine.measure.amounts import add_size, add_uniformity
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import is_habit
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.routines import GATHERING, SCATTERING
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import comparable_values, median, total_value
from mulewatch_detector.engine.patterns.fans.innocence import EMPTIED, FanInnocence, is_emptied, is_new
from mulewatch_detector.engine.patterns.fans.spread import ANY_TIME, Spread, Spreads
from mulewatch_detector.engine.traits import is_outside, is_transfer, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

PASSED_ON_WITHIN: Final = 3 * DAY
RESTED: Final = 14 * DAY
LOOSE_END_RATIO: Final = 4.0
CARRIERS: Final = 4.0  # the most payments that a fan's money is looked for in
NEAT: Final = 0.9
MOST_PASSED_ON: Final = 1.1
IDLE_TRANSACTIONS: Final = 2
EQUAL_SHARES: Final = 9  # the most heirs or partners among whom a sum is divided evenly
SMALL_FAN: Final = 5  # as many counterparties as anybody gains now and then


class Centre(Check):
    def __init__(self) -> None:
        super().__init__("fan", ["fan_in", "fan_out", "fan_in_fan_out"])


class Fan(Centre):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__()
        self._fewest: int = settings.fan_min_counterparties
        self._forwarded: float = settings.forwarded_share
        self._hub: int = settings.hub_counterparties
        self._uniform: float = settings.uniform_variation
        self._spreads = Spreads(settings)
        self._accounts = AccountFacts(settings)
        self._innocence = FanInnocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        at_receiver, at_sender = self._at(edge, True, scene), self._at(edge, False, scene)
        return at_receiver + at_sender if at_receiver else at_sender

    def _at(self, edge: Edge, incoming: bool, scene: Scene) -> list[Finding]:
        account = scene.account(edge.peer(not incoming))
        side = account.side(incoming)
        if is_outside(account.key, edge) or scene.is_saturated(side):
            return NOTHING
        own = (
            self._spreads.most_surprising(account, incoming, edge.time, scene)
            if self._may_widen(edge, side, scene)
            else None
        )
        if own is None and not self._may_carry_a_fan(edge, account, incoming, scene):
            return NOTHING
        other = self._spreads.most_surprising(account, not incoming, ANY_TIME, scene)
        gathered, scattered = (own, other) if incoming else (other, own)
        if gathered is None and scattered is None:
            return NOTHING
        if gathered and scattered and not _adjoin(gathered.edges, scattered.edges):
            gathered, scattered = (own, None) if incoming else (None, own)
        finding = self._assemble(account, gathered, scattered, scene)
        if not any(cited.key == edge.key for cited in finding.edges):
            return []
        spreads = [spread for spread in (gathered, scattered) if spread]
        main = spreads[0] if spreads[0].surprise >= spreads[-1].surprise else spreads[-1]
        add_size(finding, main.edges, scene)
        add_uniformity(finding, main.edges, self._uniform)
        self._accounts.single_purpose(finding, [account], scene)
        self._accounts.out_of_character(finding, account, main.edges[0], scene)
        add_steady_history(finding, account, main.edges[0], scene)
        if len(main.edges) <= SMALL_FAN:
            name, kind = ("gathering", GATHERING) if main is gathered else ("scattering", SCATTERING)
            finding.add("routine_here." + name, scene.population.share_showing(kind), [])
        if main is scattered and len(main.edges) <= EQUAL_SHARES and len({paid.value for paid in main.edges}) == 1:
            finding.add("equal_shares", 1.0, main.edges)
        if len(finding.edges) == len(main.edges):
            finding.add("few_counterparties", float(len(main.edges)), main.edges, [account.key])
        if finding.pattern == "fan_out":
            _add_rest(finding, account, main.edges, scene)
        if gathered and is_emptied(account, scene):
            finding.add("emptied", 1.0, [], [account.key], {"least": EMPTIED, "until": scene.now})
        return [finding]

    def corroborate(self, finding: Finding, scene: Scene) -> None:
        account = scene.account(finding.suspects[0])
        spreads = [fact for fact in finding.facts if fact.name in ("new_payers", "new_payees")]
        main = spreads[0] if spreads[0].value >= spreads[-1].value else spreads[-1]
        funding = [edge for edge in finding.edges if edge.receiver == account.key]
        if finding.pattern == "fan_out" and funding and len(main.edges) <= SMALL_FAN:
            add_payer_facts(finding, funding[-1], scene)
        if len(main.edges) <= self._hub:
            incoming = main.name == "new_payers"
            peers = [paid.peer(incoming) for paid in main.edges if not is_outside(paid.peer(incoming), paid)]
            idle = [peer for peer in peers if scene.transactions(scene.account(peer)) <= IDLE_TRANSACTIONS]
            if 2 * len(idle) > len(main.edges):
                figures = {"most": float(IDLE_TRANSACTIONS)}
                finding.add("idle_counterparties", float(len(idle)), main.edges, idle, figures)
            finding.edges = finding.edges + _loose_ends(account, finding.edges, scene)
        finding.edges = finding.edges + _repeats(account, finding.edges, scene)

    def _may_widen(self, edge: Edge, side: Side, scene: Scene) -> bool:
        """Say whether the edge could bring one more counterparty to a fan on its own side."""
        if side.size < self._fewest or not is_transfer(edge):
            return False
        return not self._innocence.is_shopping(edge, side, scene) and not is_habit(edge, side, scene)

    def _may_carry_a_fan(self, edge: Edge, account: Account, incoming: bool, scene: Scene) -> bool:
        """Say cheaply whether the edge could be the money that funds a fan on the other side, or that leaves one."""
        other_side = account.side(not incoming)
        low, high = scene.visible(other_side)
        if high - low < self._fewest:
            return False
        last = other_side.last_time(scene.now)
        if incoming:
            return last > edge.time
        least = 0.0
        for index in range(high - self._fewest, high):
            least += other_side.value(index)
        return CARRIERS * edge.value >= least and last >= edge.time - _patience(account, scene)

    def _assemble(self, account: Account, gathered: Spread | None, scattered: Spread | None, scene: Scene) -> Finding:
        received = gathered.edges if gathered else []
        sent = scattered.edges if scattered else []
        if not sent:
            sent = self._counterpart(
                received, scene.edges(account.sent), received[0].time, received[-1].time + _patience(account, scene)
            )
        elif not received:
            received = self._counterpart(
                sent, scene.edges(account.received), sent[0].time - PASSED_ON_WITHIN, sent[-1].time
            )
        pattern = "fan_out" if gathered is None else "fan_in_fan_out" if sent else "fan_in"
        finding = Finding(pattern, received + sent, [account.key])
        if gathered:
            figures = {"since": scene.in_sight_since(account.received)}
            finding.add("new_payers", gathered.surprise, gathered.edges, [account.key], figures)
        if scattered:
            figures = {"since": scene.in_sight_since(account.sent)}
            finding.add("new_payees", scattered.surprise, scattered.edges, [account.key], figures)
        if received and sent:
            unit = unit_of(received[-1])
            passed_on = total_value(sent, unit) / total_value(received, unit)
            if self._forwarded <= passed_on <= MOST_PASSED_ON:
                # Many payments on both sides add up to about the same by chance.
                neatness = (1.0 if NEAT <= passed_on <= 1.01 else 0.5) / math.sqrt(min(len(sent), len(received)))
                alike = [edge for edge in finding.edges if unit_of(edge) == unit]
                finding.add("passed_on", neatness, alike, [account.key], {"share": passed_on})
        return finding

    def _counterpart(self, fan: list[Edge], other_side: list[Edge], start: float, end: float) -> list[Edge]:
        """Return the few payments on the other side that carry the fan's money, if there are such."""
        unit = unit_of(fan[-1])
        money = total_value(fan, unit)
        edges = [
            edge
            for edge in other_side
            if start <= edge.time <= end and unit_of(edge) == unit and CARRIERS * edge.value >= money
        ]
        if not edges:
            return []
        carried = total_value(edges, unit)
        passed_on = carried / money if edges[0].sender == fan[0].receiver else money / carried
        return edges if self._forwarded <= passed_on <= MOST_PASSED_ON else []

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self._innocence.doubts(finding, scene)


def _patience(account: Account, scene: Scene) -> float:
    """Return how long a fan's money may rest before it is passed on. A new account has no other money to pay with."""
    return scene.window if is_new(account, scene) else PASSED_ON_WITHIN


def _add_rest(finding: Finding, account: Account, fan: list[Edge], scene: Scene) -> None:
    """Add that no recent credits could have paid for the fan, so the account spent money that had rested in it."""
    unit, side = unit_of(fan[-1]), account.received
    if side.first_time > fan[0].time or scene.is_saturated(side):
        return
    recent = [edge for edge in scene.edges(side) if fan[0].time - RESTED <= edge.time <= fan[-1].time]
    is_in_sight = fan[0].time - RESTED > scene.in_sight_since(side)
    is_comparable = all(unit_of(edge) == unit for edge in recent)
    if is_in_sight and is_comparable and total_value(recent, unit) * CARRIERS < total_value(fan, unit):
        finding.add("own_savings", 1.0, fan, [account.key], {"span": RESTED, "most": 1 / CARRIERS})


def _loose_ends(account: Account, cited: list[Edge], scene: Scene) -> list[Edge]:
    """Return the account's other sizeable first payments around the fan: an investigator would ask about them."""
    start = min([edge.time for edge in cited]) - PASSED_ON_WITHIN
    smallest = median(comparable_values(cited)) / LOOSE_END_RATIO
    return [
        edge
        for side in (account.received, account.sent)
        for edge in _uncited(side, cited, False, scene)
        if edge.time >= start and edge.value >= smallest and unit_of(edge) == unit_of(cited[-1])
        if not is_habit(edge, side, scene)
    ]


def _repeats(account: Account, cited: list[Edge], scene: Scene) -> list[Edge]:
    """Return the other payments with the same counterparties in the same time, without which a total would mislead."""
    start, end = min([edge.time for edge in cited]), max([edge.time for edge in cited])
    return [
        edge
        for side in (account.received, account.sent)
        for edge in _uncited(side, cited, True, scene)
        if start <= edge.time <= end
    ]


def _uncited(side: Side, cited: list[Edge], with_its_parties: bool, scene: Scene) -> list[Edge]:
    """Return the side's other payments: either those with the counterparties that it is cited with, or the rest."""
    keys: KeyTable[bool] = KeyTable(len(cited))
    peers: KeyTable[bool] = KeyTable(len(cited))
    for edge in cited:
        if edge.peer(not side.incoming) == side.owner:
            keys.put(edge.key, True)
            peers.put(edge.peer(side.incoming), True)
    low, high = scene.visible(side)
    return [
        side.edge(index)
        for index in range(low, high)
        if (peers.get(side.peer(index)) is not None) == with_its_parties and keys.get(side.key(index)) is None
    ]


def _adjoin(gathered: list[Edge], scattered: list[Edge]) -> bool:
    return gathered[0].time <= scattered[-1].time and scattered[0].time <= gathered[-1].time + PASSED_ON_WITHIN


class ClassicFan(Centre):
    """10 or more distinct counterparties in 72 hours, on either side or on both."""

    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__()
        self._fewest: int = settings.classic_fan_counterparties
        self._span: float = settings.classic_fan_hours * HOUR
        self._innocence = Innocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        for incoming in (True, False):
            account = scene.account(edge.peer(not incoming))
            edges = self._busiest(scene.edges(account.side(incoming)), incoming, edge.time)
            if edges:
                other = self._busiest(scene.edges(account.side(not incoming)), not incoming, ANY_TIME)
                pattern = "fan_in_fan_out" if other else "fan_in" if incoming else "fan_out"
                findings.append(Finding(pattern, edges + other, [account.key]))
                figures = {"fewest": float(self._fewest), "span": self._span}
                findings[-1].add("classic_rule.fan", 1.0, edges + other, [], figures)
                findings[-1].truncated = scene.is_saturated(account.side(incoming))
        return findings

    def _busiest(self, edges: list[Edge], incoming: bool, containing: float) -> list[Edge]:
        """Return the latest span with enough counterparties; it must contain that time, unless that is ANY_TIME."""
        for end in range(len(edges) - 1, self._fewest - 2, -1):
            last = edges[end].time
            if last < containing:
                break
            if not last > containing + self._span:
                span = [edge for edge in edges[: end + 1] if edge.time >= last - self._span]
                if len({edge.peer(incoming) for edge in span} - {CASH}) >= self._fewest:
                    return span
        return []

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self._innocence.classic_doubts(finding, scene)
