"""The honest accounts that look like laundering: merchants, payrolls, exchanges and their customers."""

from typing import Final

from mulewatch_detector.engine.graph import CASH, MINUTE, Account, Edge, parties_of
from mulewatch_detector.engine.measure.accounts import count_others
from mulewatch_detector.engine.measure.facts import Fact, Finding
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import comparable_values, median, variation
from mulewatch_detector.engine.traits import is_transfer
from mulewatch_shared.settings.detection import DetectionSettings

REGULAR_INTERVALS: Final = 0.25  # the most that the gaps between a payroll's payments vary
ONE_RUN_GAP: Final = 2 * MINUTE
REPEAT_SHARE: Final = 0.5
MOST_BUSY: Final = 3.0
SWEPT: Final = 0.998
FEWEST_ADDRESSES: Final = 5
ADDRESSES_EXAMINED: Final = 8
LEAST_BUSY: Final = 0.2
BUSY_TRANSACTIONS: Final = 3.0


class Dealings:
    """Whom an account has dealt with in the window."""

    def __init__(self, account: Account, scene: Scene) -> None:
        self.received = scene.edges(account.received)
        self.sent = scene.edges(account.sent)
        self.payers = {edge.sender for edge in self.received}
        self.payees = {edge.receiver for edge in self.sent}
        self.payers.discard(CASH)
        self.payees.discard(CASH)

    def figures(self) -> dict[str, float]:
        return {"payers": float(len(self.payers)), "payees": float(len(self.payees))}

    def overlap(self) -> float:
        """Return the share of counterparties that are on both sides."""
        both = len(self.payers & self.payees)
        return both / max(len(self.payers) + len(self.payees) - both, 1)


def gaps(edges: list[Edge]) -> list[float]:
    return [edges[index].time - edges[index - 1].time for index in range(1, len(edges))]


def is_one_run(edges: list[Edge]) -> bool:
    """Say whether the payments went out as one file of transfers."""
    return median(gaps(edges)) <= ONE_RUN_GAP


def _is_swept(edge: Edge, scene: Scene) -> bool:
    """Say whether the payment is the very sum that its sender had last been paid, but for a fee."""
    side = scene.account(edge.sender).received
    index = side.count_until(edge.time)
    if index == 0 or side.time(index - 1) <= scene.start:
        return False
    return SWEPT <= edge.value / side.value(index - 1) <= 1.0


class Innocence:
    def __init__(self, settings: DetectionSettings) -> None:
        self._settings = settings
        self._hub: int = settings.hub_counterparties

    def is_merchant(self, dealings: Dealings) -> bool:
        settings = self._settings
        return (
            len(dealings.payers) >= settings.merchant_min_payers
            and len(dealings.payees) <= settings.merchant_max_payees
            and dealings.overlap() < settings.merchant_max_overlap
            and variation(comparable_values(dealings.received)) >= settings.uniform_variation
        )

    def pays_like_an_employer(self, dealings: Dealings) -> bool:
        settings = self._settings
        return (
            len(dealings.payees) >= settings.payroll_min_payees
            and len(dealings.payers) <= settings.payroll_max_payers
            and variation(comparable_values(dealings.sent)) < settings.payroll_max_variation
        )

    def is_payroll(self, dealings: Dealings) -> bool:
        sent = dealings.sent
        return self.pays_like_an_employer(dealings) and (
            is_one_run(sent)
            or variation(gaps(sent)) < REGULAR_INTERVALS
            or len(sent) >= len(dealings.payees) * (1 + REPEAT_SHARE)
        )

    def is_exchange(self, dealings: Dealings) -> bool:
        smaller_side = min(len(dealings.payers), len(dealings.payees))
        settings = self._settings
        return (
            smaller_side >= settings.exchange_min_counterparties and dealings.overlap() < settings.exchange_max_overlap
        )

    def is_legitimate_hub(self, account: Account, scene: Scene) -> bool:
        dealings = Dealings(account, scene)
        return self.is_merchant(dealings) or self.is_payroll(dealings) or self.is_exchange(dealings)

    def is_hub(self, account: Account, scene: Scene) -> bool:
        if scene.transactions(account) < self._hub:
            return False
        for side in (account.received, account.sent):
            low, high = scene.visible(side)
            has_cash = side.first_with(CASH, low, high) < high
            if high - low >= self._hub and scene.counterparties(side) - int(has_cash) >= self._hub:
                return True
        return False

    def is_customer(self, account: Account, scene: Scene) -> bool:
        """Say whether the account does little but deal with legitimate hubs."""
        if scene.transactions(account) > self._settings.customer_max_transactions:
            return False
        peers = [edge.sender for edge in scene.edges(account.received)]
        peers += [edge.receiver for edge in scene.edges(account.sent)]
        return 2 * len([peer for peer in peers if self.is_legitimate_hub(scene.account(peer), scene)]) > len(peers)

    def path_doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Return what explains away money passing through accounts: a hub in the path, or ordinary life."""
        hubs = [key for key in sorted(parties_of(finding.edges)) if self.is_hub(scene.account(key), scene)]
        doubts = [Fact("hub_customer.path", float(len(hubs)), [], hubs, {"least": float(self._hub)})] if hubs else []
        return doubts + self.deposit_addresses(finding, scene, finding.suspects) + self.ordinary_life(finding, scene)

    def deposit_addresses(self, finding: Finding, scene: Scene, apart_from: list[int]) -> list[Fact]:
        """Doubt money that a suspect forwards whole to a payee for whom many others do just the same."""
        for edge in finding.edges:
            if edge.sender in finding.suspects and is_transfer(edge) and _is_swept(edge, scene):
                received = scene.edges(scene.account(edge.receiver).received)
                others = {paid.sender: paid for paid in received if paid.sender not in apart_from}
                others.pop(edge.sender, None)
                if len(others) >= FEWEST_ADDRESSES:
                    sample = list(others.values())[-ADDRESSES_EXAMINED:]
                    swept = len([paid for paid in sample if _is_swept(paid, scene)])
                    if 2 * swept > len(sample):
                        return [Fact("deposit_address", 1.0, [], [edge.receiver], {"least": float(swept)})]
        return []

    def ordinary_life(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Doubt a pattern whose accounts looked idle only because they had not been watched for long."""
        end = max([edge.time for edge in finding.edges])
        growth: list[float] = []
        later: list[float] = []
        for key in finding.suspects:
            account = scene.account(key)
            before = 0
            for side in (account.received, account.sent):
                before += side.expired_count + side.before + side.count_until(end)
            later.append(float(count_others(account, finding.edges, end, scene)))
            growth.append(later[-1] / (before + 1.0))
        typical = median(later)
        busy = min(median(growth), typical / BUSY_TRANSACTIONS, MOST_BUSY)
        if busy < LEAST_BUSY:
            return []
        named = [key for index, key in enumerate(finding.suspects) if later[index] >= typical]
        # In steps, so that each further payment does not bring a revision.
        busy = round(busy * 4) / 4 if busy < 1 else float(int(busy))
        return [Fact("ordinary_activity", busy, [], named, {"least": typical, "since": end})]

    def classic_doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Under fixed rules a legitimate hub is simply exempt."""
        hubs = [key for key in finding.suspects if self.is_legitimate_hub(scene.account(key), scene)]
        return [Fact("legitimate_hub", 1.0, [], hubs)] if hubs else []
