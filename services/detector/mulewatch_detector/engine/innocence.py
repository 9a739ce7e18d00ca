"""The honest accounts that look like laundering: merchants, payrolls, exchanges and their customers."""

from typing import Final

from mulewatch_detector.engine.finding import Doubt, Finding
from mulewatch_detector.engine.graph import MINUTE, Account, Edge, parties_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.signals import comparable_values, median, variation
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.wording import counted

REGULAR_INTERVALS: Final = 0.25  # the most that the gaps between a payroll's payments vary
ONE_RUN_GAP: Final = 2 * MINUTE
REPEAT_SHARE: Final = 0.5
HUB_CUSTOMER_KEEPS: Final = 0.6
BUSY_KEEPS: Final = 0.6
BUSY_TRANSACTIONS: Final = 3.0


class Dealings:
    """Whom an account has dealt with in the window."""

    def __init__(self, account: Account, scene: Scene) -> None:
        self.received = scene.edges(account.received)
        self.sent = scene.edges(account.sent)
        self.payers = {edge.sender for edge in self.received}
        self.payees = {edge.receiver for edge in self.sent}

    def overlap(self) -> float:
        """Return the share of counterparties that are on both sides."""
        both = len(self.payers & self.payees)
        return both / max(len(self.payers) + len(self.payees) - both, 1)


def gaps(edges: list[Edge]) -> list[float]:
    return [edges[index].time - edges[index - 1].time for index in range(1, len(edges))]


def is_one_run(edges: list[Edge]) -> bool:
    """Say whether the payments went out as one file of transfers."""
    return median(gaps(edges)) <= ONE_RUN_GAP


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
        dealings = Dealings(account, scene)
        return max(len(dealings.payers), len(dealings.payees)) >= self._hub

    def is_customer(self, account: Account, scene: Scene) -> bool:
        """Say whether the account does little but deal with legitimate hubs."""
        if scene.transactions(account) > self._settings.customer_max_transactions:
            return False
        peers = [edge.sender for edge in scene.edges(account.received)]
        peers += [edge.receiver for edge in scene.edges(account.sent)]
        return 2 * len([peer for peer in peers if self.is_legitimate_hub(scene.account(peer), scene)]) > len(peers)

    def path_doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        """Return what explains away money passing through accounts: a hub in the path, or ordinary life."""
        doubts: list[Doubt] = []
        parties = parties_of(finding.edges)
        accounts = [scene.account(key) for key in parties]
        if any(self.is_hub(account, scene) for account in accounts):
            sentence = "The path touches an account that deals with very many others, as an employer or a shop does."
            doubts.append(Doubt("hub_customer", HUB_CUSTOMER_KEEPS, sentence))
        return doubts + self.ordinary_life(finding, scene)

    def ordinary_life(self, finding: Finding, scene: Scene) -> list[Doubt]:
        """Doubt a pattern whose accounts looked idle only because they had not been watched for long."""
        parties = parties_of(finding.edges)
        end = max([edge.time for edge in finding.edges])
        growth: list[float] = []
        later: list[float] = []
        for key in finding.suspects:
            account = scene.account(key)
            peers: set[int] = set()
            before = 0
            for incoming in (True, False):
                side = account.side(incoming)
                before += side.expired_count + side.before + side.count_until(end)
                peers.update([edge.peer(incoming) for edge in scene.edges(side) if edge.time > end])
            later.append(float(len(peers - parties)))
            growth.append(later[-1] / (before + 1.0))
        busy = min(median(growth), median(later) / BUSY_TRANSACTIONS, 1.0)
        if busy < 0.2:
            return []
        since = counted(round(median(later)), "other account")
        who = "The account has" if len(later) == 1 else "The accounts have typically"
        sentence = f"{who} since dealt with {since}, which looks like ordinary use."
        return [Doubt("ordinary_activity", 1 - (1 - BUSY_KEEPS) * round(busy * 4) / 4, sentence)]

    def classic_doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        """Under fixed rules a legitimate hub is simply exempt."""
        if any(self.is_legitimate_hub(scene.account(key), scene) for key in finding.suspects):
            return [Doubt("legitimate_hub", 0.0, "Fixed rule: the account is a merchant, a payroll or an exchange.")]
        return []
