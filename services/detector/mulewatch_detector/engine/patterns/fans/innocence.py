"""Why a fan may be honest business."""

from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, Account, Edge, Side
from mulewatch_detector.engine.measure.amounts import typical_size
from mulewatch_detector.engine.measure.facts import Fact, Finding
from mulewatch_detector.engine.measure.history import NEW_FOR
from mulewatch_detector.engine.measure.innocence import REPEAT_SHARE, Dealings, Innocence, is_one_run
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import comparable_values, total_value, variation
from mulewatch_detector.engine.traits import unit_at, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

RETAIL_SIZE: Final = 0.1  # of the reporting threshold
POCKET_MONEY: Final = 0.005
PETTY_SIZE: Final = 0.015
PETTY_MEAN: Final = 0.05
PETTY_VARIATION: Final = 0.4
RENT_SIZE: Final = 0.25
SALARY_SIZE: Final = 0.6
STEADY_SPAN: Final = 4 * DAY
UNDER_WAY_SPAN: Final = 1.5 * DAY
UNDER_WAY_GAPS: Final = 4.0
FEWEST_PURCHASES: Final = 3
PURCHASES_EXAMINED: Final = 16
PEERS_EXAMINED: Final = 8
EMPTIED: Final = 0.7
ONE_CREDIT: Final = 0.85
DIED_AWAY: Final = 0.2  # the share of its payments that come in the last third of the time
RETURNS_AFTER: Final = 5 * DAY
MONTHLY: Final = 25 * DAY


class FanInnocence:
    def __init__(self, settings: DetectionSettings) -> None:
        self._kinds = Innocence(settings)
        self._uniform: float = settings.uniform_variation
        self._hub: int = settings.hub_counterparties
        self._fewest_regulars: int = settings.payroll_min_payees

    def is_shopping(self, edge: Edge, side: Side, scene: Scene) -> bool:
        """Say whether this is one more small payment among many of varied size, as most of a bank's traffic is."""
        unit = unit_of(edge)
        petty = PETTY_SIZE / scene.money.share_of_threshold(1.0, unit)
        low, high = scene.visible(side)
        if edge.value >= petty or high - low < FEWEST_PURCHASES:
            return False
        count = 0
        total = squares = 0.0
        for index in range(max(low, high - PURCHASES_EXAMINED), high):
            value = side.value(index)
            if value < petty and unit_at(side, index) == unit:
                count += 1
                total += value
                squares += value * value
        return count >= FEWEST_PURCHASES and squares * count > total * total * (1 + PETTY_VARIATION * PETTY_VARIATION)

    def _is_petty(self, edges: list[Edge], scene: Scene) -> bool:
        size = typical_size(edges, scene)
        mean = sum([scene.money.share_of_threshold(edge.value, unit_of(edge)) for edge in edges]) / len(edges)
        if mean > PETTY_MEAN:  # many small payments do not excuse a few large ones
            return False
        return size < POCKET_MONEY or (size < PETTY_SIZE and variation(comparable_values(edges)) > PETTY_VARIATION)

    def _hubs_if_most(self, fan: list[Edge], incoming: bool, scene: Scene) -> list[int]:
        peers = sorted({edge.peer(incoming) for edge in fan[:PEERS_EXAMINED]})
        hubs = [peer for peer in peers if self._kinds.is_hub(scene.account(peer), scene)]
        return hubs if 2 * len(hubs) > len(peers) else []

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        centre = finding.suspects[0]
        account = scene.account(centre)
        dealings = Dealings(account, scene)
        received = [edge for edge in finding.edges if edge.receiver == centre]
        sent = [edge for edge in finding.edges if edge.sender == centre]
        incoming = len(received) >= len(sent)
        fan, crowd = (received, dealings.payers) if incoming else (sent, dealings.payees)
        kind = self._kind(account, dealings, received, sent, scene)
        doubts = [Fact(kind, 1.0, [], [centre], dealings.figures())] if kind else []
        if not kind and self._is_petty(fan, scene):
            doubts.append(Fact("everyday_amounts", 1.0, fan, [], {"share": typical_size(fan, scene)}))
        if len(crowd) >= self._hub:
            # Salaries are often alike, but a shop's takings are not.
            alike = incoming and variation(comparable_values(dealings.received)) < self._uniform
            figures = {"least": float(len(crowd))}
            is_a_collector = incoming and not kind and (is_emptied(account, scene) or _was_a_rush(account, scene))
            doubts.append(
                Fact("hub.weak" if alike or is_a_collector else "hub", len(crowd) / self._hub, [], [centre], figures)
            )
        elif hubs := self._hubs_if_most(fan, incoming, scene):
            doubts.append(Fact("hub_customer.fan", 1.0, [], hubs, {"least": float(self._hub)}))
        peers = len({edge.peer(incoming) for edge in fan})
        # A few may come back by chance, but hardly a month on.
        after = RETURNS_AFTER if peers >= self._fewest_regulars else MONTHLY
        regulars = _regulars(fan, dealings.received if incoming else dealings.sent, incoming, after)
        if regulars >= REPEAT_SHARE * peers:
            doubts.append(Fact("regular_counterparties", float(regulars), [], [centre], {"after": after}))
        return doubts or self._kinds.ordinary_life(finding, scene)

    def _kind(self, account: Account, dealings: Dealings, received: list[Edge], sent: list[Edge], scene: Scene) -> str:
        """Return the honest business that the account resembles, if any."""
        kinds, incoming = self._kinds, len(received) >= len(sent)
        if kinds.is_exchange(dealings):
            return "exchange"
        if not incoming:
            run = [edge for edge in dealings.sent if edge.time >= sent[0].time]
            is_a_run = len(run) >= self._fewest_regulars and is_one_run(run[: max(len(sent), self._fewest_regulars)])
            is_a_run = is_a_run or (not received and _predates_the_record(dealings.sent, scene))
            return "payroll" if is_a_run and kinds.pays_like_an_employer(dealings) else ""
        if _is_a_shared_cost(received, dealings, scene):
            return "shared_cost"
        if is_emptied(account, scene) or _was_a_rush(account, scene):
            return ""
        if kinds.is_merchant(dealings) and typical_size(dealings.received, scene) < RETAIL_SIZE:
            return "merchant"
        return "steady_income" if not dealings.sent and _is_like_rent(dealings.received, scene) else ""


def is_new(account: Account, scene: Scene) -> bool:
    """Say whether the account was opened within the window, and not merely first seen as the records began."""
    opened = account.first_time()
    return opened - scene.origin >= NEW_FOR and opened > scene.in_sight_since(account.received)


def _was_a_rush(account: Account, scene: Scene) -> bool:
    """Say whether a new account's payers came at once and then died away. A shop's keep coming."""
    received = scene.edges(account.received)
    if not is_new(account, scene) or not received:
        return False
    last_third = received[-1].time - (received[-1].time - received[0].time) / 3
    return len([edge for edge in received if edge.time >= last_third]) <= DIED_AWAY * len(received)


def is_emptied(account: Account, scene: Scene) -> bool:
    """Say whether a new account has paid out to a few nearly all that it took in from many."""
    if not is_new(account, scene):
        return False
    received, sent = scene.edges(account.received), scene.edges(account.sent)
    if not received or not sent:
        return False
    unit = unit_of(received[-1])
    total = total_value(received, unit)
    is_of_many = all(unit_of(edge) == unit and edge.value < ONE_CREDIT * total for edge in received)
    # Anybody's new account spends what comes in, but on many things.
    is_funnel = 2 * len({edge.receiver for edge in sent}) <= len({edge.sender for edge in received})
    return is_of_many and is_funnel and total_value(sent, unit) >= EMPTIED * total


def _is_a_shared_cost(fan: list[Edge], dealings: Dealings, scene: Scene) -> bool:
    """Say whether several people paid the very same modest sum to someone with a life of their own."""
    payers: dict[float, set[int]] = {}
    for edge in fan:
        payers.setdefault(edge.value, set()).add(edge.sender)
    sharing = max([len(group) for group in payers.values()])
    if sharing < max(FEWEST_PURCHASES, len({edge.sender for edge in fan}) / 2):
        return False
    has_a_life = len(dealings.sent) >= FEWEST_PURCHASES
    return typical_size(fan, scene) < (RENT_SIZE if has_a_life else PETTY_SIZE * 3)


def _predates_the_record(edges: list[Edge], scene: Scene) -> bool:
    """Say whether a steady run of payments the size of salaries was already under way when the stream began."""
    span = edges[-1].time - edges[0].time if edges else 0.0
    if span <= UNDER_WAY_SPAN or typical_size(edges, scene) > SALARY_SIZE:
        return False
    return edges[0].time - (scene.now - scene.age) < UNDER_WAY_GAPS * span / len(edges)


def _is_like_rent(received: list[Edge], scene: Scene) -> bool:
    return (
        bool(received)
        and received[-1].time - received[0].time > STEADY_SPAN
        and typical_size(received, scene) < RENT_SIZE
    )


def _regulars(fan: list[Edge], side: list[Edge], incoming: bool, after: float) -> int:
    if not side or side[-1].time - min([edge.time for edge in fan]) < after:
        return 0
    first = {edge.peer(incoming): edge.time for edge in reversed(fan) if edge.peer(incoming) != CASH}
    return len({edge.peer(incoming) for edge in side if edge.time - first.get(edge.peer(incoming), edge.time) >= after})
