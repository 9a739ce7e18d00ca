"""Money passed along a chain of accounts, each keeping little of it."""

from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding
from mulewatch_detector.engine.graph import QUIET_EDGES, Account, Edge
from mulewatch_detector.engine.hops import Hop, HopScale
from mulewatch_detector.engine.innocence import Innocence
from mulewatch_detector.engine.money import unit_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.scoring import RULE_WEIGHT
from mulewatch_detector.engine.signals import Signals
from mulewatch_detector.engine.wording import percent, period, total
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.wording import listed

HOPS_TRIED: Final = 4  # the nearest in time; an account with more matches than this makes them by chance
WEAKEST_HOP: Final = 5.0
HOP_COST: Final = 1.6  # each hop is the best of several that could have been tried
HOP_WEIGHT: Final = 0.62
MOST_PER_HOP: Final = 8.0  # one hop, however neat, is something that honest people do too
SIZE_WEIGHT: Final = 5.6
SHELL_WEIGHT: Final = 1.0
SINGLE_PURPOSE_WEIGHT: Final = 3.1
EMPTIED_WEIGHT: Final = 1.2
EMPTIED_SHARE: Final = 0.9


class Chain(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("shell_network", ["shell_network"])
        self.innocence = Innocence(settings)
        self.shell_transactions: int = settings.shell_max_transactions

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        payers = {payment.sender_id for payment in evidence}
        payees = {payment.receiver_id for payment in evidence}
        first = [payment for payment in evidence if payment.sender_id not in payees] or evidence[:1]
        last = [payment for payment in evidence if payment.receiver_id not in payers] or evidence[-1:]
        middle = [name for name in dict.fromkeys(payment.receiver_id for payment in evidence) if name in payers]
        return (
            f"{total(first)} from {listed(list(dict.fromkeys(payment.sender_id for payment in first)))} passed through "
            f"{listed(middle or suspects)} {period(evidence)}, and {total(last)} reached "
            f"{listed(list(dict.fromkeys(payment.receiver_id for payment in last)))}."
        )

    def label(self, edges: list[Edge]) -> str | None:
        paid_in = {edge.receiver: edge for edge in edges}
        losses = [1 - edge.value / paid_in[edge.sender].value for edge in edges if edge.sender in paid_in]
        losses = [round(loss, 9) for loss in losses]
        if all(abs(loss) <= 0.01 for loss in losses):
            return "exact_passthrough"
        return "gradual_decay" if 2 * len([loss for loss in losses if 0.01 <= loss <= 0.2]) >= len(losses) else "mixed"


class ShellNetwork(Chain):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._hops = HopScale(settings)
        self._signals = Signals(settings)
        self._max_hops: int = settings.chain_max_hops
        self.grows_into = ["cycle", "scatter_gather"]

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        first = self._best_hop(edge, True, scene)
        last = self._best_hop(edge, False, scene)
        if first is None and last is None:
            return []
        on_path = [edge.sender, edge.receiver]
        hops = self._follow(first, True, on_path, scene)[::-1] + self._follow(last, False, on_path, scene)
        return [self._weigh(hops, scene)] if hops and not scene.incomplete else []

    def _follow(self, hop: Hop | None, backwards: bool, on_path: list[int], scene: Scene) -> list[Hop]:
        hops: list[Hop] = []
        while hop is not None:
            edge = hop.paid_in if backwards else hop.paid_out
            if edge.peer(backwards) in on_path:
                break
            if len(on_path) > self._max_hops:
                scene.cut_short = True
                break
            hops.append(hop)
            on_path.append(edge.peer(backwards))
            hop = self._best_hop(edge, backwards, scene)
        return hops

    def _best_hop(self, edge: Edge, backwards: bool, scene: Scene) -> Hop | None:
        account = scene.account(edge.peer(backwards))
        side = account.side(backwards)
        low, high = scene.visible(side)
        best: Hop | None = None
        tried = 0
        for step in range(high - low):
            other = side.edges[high - 1 - step if backwards else low + step]
            paid_in = other if backwards else edge
            paid_out = edge if backwards else other
            if not self._hops.amounts_match(paid_in, paid_out) or paid_in.sender == paid_out.receiver:
                continue
            # Only an account that does nothing else can be seen to front money and get it back.
            if paid_out.time < paid_in.time and scene.transactions(account) > QUIET_EDGES:
                continue
            tried += 1
            if tried > HOPS_TRIED:
                break
            hop = self._hops.weigh(paid_in, paid_out, account, scene)
            if hop.surprise() >= (WEAKEST_HOP if best is None else best.surprise()):
                best = hop
        return best

    def _weigh(self, hops: list[Hop], scene: Scene) -> Finding:
        edges = [hops[0].paid_in] + [hop.paid_out for hop in hops]
        middle = [scene.account(hop.paid_out.sender) for hop in hops]
        suspects = [account.key for account in middle]
        ends = [scene.account(edges[0].sender), scene.account(edges[-1].receiver)]
        if len(hops) > 1:  # the ends of a single hop may be a victim and a seller
            suspects += [end.key for end in ends if scene.transactions(end) <= self.shell_transactions]
        finding = Finding("shell_network", edges, suspects)
        timing = match = 0.0
        for hop in hops:
            share = HOP_WEIGHT * (min(hop.surprise(), MOST_PER_HOP) - HOP_COST) / hop.surprise()
            timing += hop.timing * share
            match += hop.match * share
        self._signals.path(finding, hops, timing, match)
        self._signals.size(finding, edges, scene, SIZE_WEIGHT)
        self._signals.chosen_amounts(finding, edges)
        self._signals.shells(finding, middle, scene, SHELL_WEIGHT)
        self._signals.single_purpose(finding, middle + ends, scene, SINGLE_PURPOSE_WEIGHT)
        self._signals.out_of_character(finding, middle[0], edges[0], scene)
        passed_on = min([_share_of_inflow(hop.paid_out, middle[index], scene) for index, hop in enumerate(hops)])
        if passed_on > EMPTIED_SHARE:
            who = "The middle account" if len(hops) == 1 else "Each middle account"
            sentence = f"{who} passed on {percent(min(passed_on, 1.0))} or more of all that it had received."
            finding.add("passed_on", EMPTIED_WEIGHT, sentence)
        return finding

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.path_doubts(finding, scene)


def _share_of_inflow(paid_out: Edge, account: Account, scene: Scene) -> float:
    inflow = sum([edge.value for edge in scene.edges(account.received) if unit_of(edge) == unit_of(paid_out)])
    return paid_out.value / inflow if inflow else 0.0


class ClassicShellNetwork(Chain):
    """3 to 6 hops in time order through shells, with an amount that never rises and drops little."""

    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._min_hops: int = settings.classic_shell_min_hops
        self._max_hops: int = settings.classic_shell_max_hops
        self._max_drop: float = settings.classic_shell_max_drop

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        for start in self._extend([edge], True, scene):
            for chain in self._extend(start, False, scene):
                if len(chain) >= self._min_hops:
                    parties = [scene.account(key) for key in [chain[0].sender] + [hop.receiver for hop in chain]]
                    suspects = [party.key for party in parties if not self.innocence.is_legitimate_hub(party, scene)]
                    findings.append(Finding("shell_network", chain, suspects))
                    sentence = (
                        f"Fixed rule: {len(chain)} hops through accounts of at most {self.shell_transactions} "
                        f"transactions, never rising and dropping by at most {self._max_drop:,.0f} a hop."
                    )
                    findings[-1].add("classic_rule", RULE_WEIGHT, sentence)
        return findings

    def _extend(self, chain: list[Edge], backwards: bool, scene: Scene) -> list[list[Edge]]:
        """Return each longest chain that continues this one at one end."""
        end = chain[0] if backwards else chain[-1]
        account = scene.account(end.peer(backwards))
        chains: list[list[Edge]] = []
        if len(chain) < self._max_hops and scene.transactions(account) <= self.shell_transactions:
            on_path = [chain[0].sender] + [edge.receiver for edge in chain]
            for other in scene.edges(account.side(backwards)):
                follows = self._follows(other, end) if backwards else self._follows(end, other)
                if follows and other.peer(backwards) not in on_path and not self.innocence.is_customer(account, scene):
                    chains += self._extend([other, *chain] if backwards else [*chain, other], backwards, scene)
        return chains or [chain]

    def _follows(self, paid_in: Edge, paid_out: Edge) -> bool:
        drop = round(paid_in.value - paid_out.value, 6)
        return paid_in.time <= paid_out.time and unit_of(paid_in) == unit_of(paid_out) and 0 <= drop <= self._max_drop

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        """Withdraw the alert once the chain no longer has enough shells in a row."""
        payers = {edge.sender for edge in finding.edges}
        run = longest = 0
        for edge in finding.edges:
            if edge.receiver in payers:
                run = run + 1 if scene.transactions(scene.account(edge.receiver)) <= self.shell_transactions else 0
                longest = max(longest, run)
        if longest + 1 >= self._min_hops:
            return []
        sentence = f"A middle account now has more than {self.shell_transactions} transactions, so it is no shell."
        return [Doubt("ordinary_activity", 0.0, sentence)]
