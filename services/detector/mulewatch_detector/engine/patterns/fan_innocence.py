"""Why a fan may be honest business."""

import math
from typing import Final

from mulewatch_detector.engine.finding import Doubt, Finding
from mulewatch_detector.engine.graph import DAY, Edge, Side
from mulewatch_detector.engine.innocence import REPEAT_SHARE, Dealings, Innocence, is_one_run
from mulewatch_detector.engine.money import unit_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.signals import comparable_values, typical_size, variation
from mulewatch_shared.settings.detection import DetectionSettings

RETAIL_SIZE: Final = 0.1  # of the reporting threshold
POCKET_MONEY: Final = 0.005
PETTY_SIZE: Final = 0.015
PETTY_VARIATION: Final = 0.4
PETTY_KEEPS: Final = 0.4
RENT_SIZE: Final = 0.25
SALARY_SIZE: Final = 0.6
STEADY_SPAN: Final = 4 * DAY
UNDER_WAY_SPAN: Final = 1.5 * DAY
UNDER_WAY_GAPS: Final = 4.0
STEADY_KEEPS: Final = 0.45
FEWEST_PURCHASES: Final = 3
PURCHASES_EXAMINED: Final = 16
PEERS_EXAMINED: Final = 8
MERCHANT_KEEPS: Final = 0.35
PAYROLL_KEEPS: Final = 0.27
EXCHANGE_KEEPS: Final = 0.4
HUB_KEEPS: Final = 0.35
UNIFORM_HUB_KEEPS: Final = 0.55
CUSTOMER_KEEPS: Final = 0.5
REGULARS_KEEPS: Final = 0.3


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
            other = side.edges[index]
            if other.value < petty and unit_of(other) == unit:
                count += 1
                total += other.value
                squares += other.value * other.value
        return count >= FEWEST_PURCHASES and squares * count > total * total * (1 + PETTY_VARIATION * PETTY_VARIATION)

    def _is_petty(self, edges: list[Edge], scene: Scene) -> bool:
        size = typical_size(edges, scene)
        return size < POCKET_MONEY or (size < PETTY_SIZE and variation(comparable_values(edges)) > PETTY_VARIATION)

    def _is_mostly_with_hubs(self, fan: list[Edge], incoming: bool, scene: Scene) -> bool:
        peers = {edge.peer(incoming) for edge in fan[:PEERS_EXAMINED]}
        return 2 * len([peer for peer in peers if self._kinds.is_hub(scene.account(peer), scene)]) > len(peers)

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        centre = finding.suspects[0]
        dealings = Dealings(scene.account(centre), scene)
        received = [edge for edge in finding.edges if edge.receiver == centre]
        sent = [edge for edge in finding.edges if edge.sender == centre]
        incoming = len(received) >= len(sent)
        fan, crowd = (received, dealings.payers) if incoming else (sent, dealings.payees)
        doubts: list[Doubt] = []
        if self._kinds.is_exchange(dealings):
            sides = f"{len(dealings.payers)} payers and {len(dealings.payees)} payees"
            sentence = f"It looks like an exchange or gateway: {sides}, few of them the same."
            doubts.append(Doubt("exchange", EXCHANGE_KEEPS, sentence))
        elif incoming and self._kinds.is_merchant(dealings) and typical_size(dealings.received, scene) < RETAIL_SIZE:
            sentence = f"It looks like a merchant: {len(crowd)} payers of small, varied amounts, and few payees."
            doubts.append(Doubt("merchant", MERCHANT_KEEPS, sentence))
        elif not incoming and self._kinds.pays_like_an_employer(dealings) and is_one_run(sent):
            sentence = f"It looks like a payroll: {len(crowd)} payees were paid similar amounts in one run."
            doubts.append(Doubt("payroll", PAYROLL_KEEPS, sentence))
        elif (
            not incoming
            and not received
            and _predates_the_record(dealings.sent, scene)
            and self._kinds.pays_like_an_employer(dealings)
        ):
            sentence = "It looks like a payroll: it has paid similar amounts at this pace since the records begin."
            doubts.append(Doubt("payroll", PAYROLL_KEEPS, sentence))
        elif incoming and not dealings.payees and _is_like_rent(dealings.received, scene):
            sentence = "It takes modest sums at a steady pace and passes nothing on, as a landlord or a club does."
            doubts.append(Doubt("steady_income", STEADY_KEEPS, sentence))
        elif self._is_petty(fan, scene):
            doubts.append(Doubt("everyday_amounts", PETTY_KEEPS, "The amounts are as small as everyday purchases."))
        if len(crowd) >= self._hub:
            sentence = f"It deals with {len(crowd)} or more accounts on this side, as an established business does."
            # Salaries are often alike, but a shop's takings are not.
            alike = incoming and variation(comparable_values(dealings.received)) < self._uniform
            doubts.append(
                Doubt("hub", (UNIFORM_HUB_KEEPS if alike else HUB_KEEPS) * math.sqrt(self._hub / len(crowd)), sentence)
            )
        elif self._is_mostly_with_hubs(fan, incoming, scene):
            sentence = "Most of its counterparties deal with very many others, as shops and employers do."
            doubts.append(Doubt("hub_customer", CUSTOMER_KEEPS, sentence))
        regulars = _regulars(fan, dealings.received if incoming else dealings.sent, incoming)
        if len(fan) >= self._fewest_regulars and regulars >= REPEAT_SHARE * len(fan):
            sentence = f"{regulars} of its counterparties came back days later, as staff and customers do."
            doubts.append(Doubt("regular_counterparties", REGULARS_KEEPS, sentence))
        return doubts or self._kinds.ordinary_life(finding, scene)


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


def _regulars(fan: list[Edge], side: list[Edge], incoming: bool) -> int:
    first = {edge.peer(incoming): edge.time for edge in reversed(fan)}
    return len(
        {edge.peer(incoming) for edge in side if edge.time - first.get(edge.peer(incoming), edge.time) >= 5 * DAY}
    )
