"""Money passed along a chain of accounts, each keeping little of it."""

from typing import Final

from mulewatch_detector.engine.graph import CASH, QUIET_EDGES, Account, Edge
from mulewatch_detector.engine.measure.accounts import AccountFacts, add_payer_facts, add_steady_history
from mulewatch_detector.engine.measure.amounts import add_chosen_amounts, add_size
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import Hop, HopScale, accounts_of, add_forwarding_routine, add_hop_facts
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.traits import is_outside, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

HOPS_TRIED: Final = 4  # the nearest in time; an account with more matches than this makes them by chance
WEAKEST_HOP: Final = 5.0
HOP_COST: Final = 1.6  # each hop is the best of several that could have been tried
MOST_PER_HOP: Final = 8.0  # one hop, however neat, is something that honest people do too
EPISODE_HOPS: Final = 2


class Chain(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("shell_network", ["shell_network"])
        self.innocence = Innocence(settings)
        self.shell_transactions: int = settings.shell_max_transactions

    def label(self, edges: list[Edge]) -> str | None:
        paid_in = {edge.receiver: edge for edge in edges if edge.receiver != CASH}
        losses = [1 - edge.value / paid_in[edge.sender].value for edge in edges if edge.sender in paid_in]
        losses = [round(loss, 9) for loss in losses]
        if all(abs(loss) <= 0.01 for loss in losses):
            return "exact_passthrough"
        return "gradual_decay" if 2 * len([loss for loss in losses if 0.01 <= loss <= 0.2]) >= len(losses) else "mixed"


class ShellNetwork(Chain):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._hops = HopScale(settings)
        self._accounts = AccountFacts(settings)
        self._max_hops: int = settings.chain_max_hops
        self.grows_into = ["cycle", "scatter_gather", "layering"]

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        first = self._best_hop(edge, True, scene)
        last = self._best_hop(edge, False, scene)
        if first is None and last is None:
            return NOTHING
        on_path = [edge.sender, edge.receiver]
        hops = self._follow(first, True, on_path, scene)[::-1] + self._follow(last, False, on_path, scene)
        if not hops or scene.incomplete:
            return []
        # A short chain that runs out of the bank's sight is a customer's episode, and is judged as one.
        start, end = hops[0].paid_in, hops[-1].paid_out
        if len(hops) <= EPISODE_HOPS and (is_outside(start.sender, start) or is_outside(end.receiver, end)):
            return []
        return [self._measure(hops, scene)]

    def _follow(self, hop: Hop | None, backwards: bool, on_path: list[int], scene: Scene) -> list[Hop]:
        hops: list[Hop] = []
        while hop is not None:
            edge = hop.paid_in if backwards else hop.paid_out
            if edge.peer(backwards) != CASH and edge.peer(backwards) in on_path:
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
        if is_outside(account.key, edge):
            return best
        tried = 0
        least, most = self._hops.matching_values(edge, backwards)
        while True:
            index = side.last_valued(least, most, low, high) if backwards else side.first_valued(least, most, low, high)
            if not low <= index < high:
                break
            if backwards:
                high = index
            else:
                low = index + 1
            other = side.edge(index)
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
            hop = self._hops.measure(paid_in, paid_out, account, scene, WEAKEST_HOP)
            if hop.surprise() >= (WEAKEST_HOP if best is None else best.surprise()):
                best = hop
        return best

    def _measure(self, hops: list[Hop], scene: Scene) -> Finding:
        edges = [hops[0].paid_in] + [hop.paid_out for hop in hops]
        middle = [scene.account(hop.paid_out.sender) for hop in hops]
        suspects = [account.key for account in middle]
        ends = [scene.account(edges[0].sender), scene.account(edges[-1].receiver)]
        # The first payer may be a victim, and the payee of a single hop a seller.
        if len(hops) > 1 and scene.transactions(ends[1]) <= self.shell_transactions:
            suspects.append(edges[-1].receiver)
        finding = Finding("shell_network", edges, suspects)
        timing = match = 0.0
        for hop in hops:
            share = (min(hop.surprise(), MOST_PER_HOP) - HOP_COST) / hop.surprise()
            timing += hop.timing * share
            match += hop.match * share
        add_hop_facts(finding, hops, timing, match)
        add_forwarding_routine(finding, hops, scene)
        add_size(finding, edges, scene)
        add_chosen_amounts(finding, edges)
        self._accounts.shells(finding, middle, scene)
        self._accounts.single_purpose(finding, middle + ends, scene)
        self._accounts.out_of_character(finding, middle[0], edges[0], scene)
        if len(hops) == 1:
            add_steady_history(finding, middle[0], edges[0], scene)
            add_payer_facts(finding, edges[0], scene)
        passed_on = min([_share_of_inflow(hop.paid_out, middle[index], scene) for index, hop in enumerate(hops)])
        figures = {"since": max([scene.in_sight_since(account.received) for account in middle])}
        finding.add("passed_on.chain", passed_on, edges, accounts_of(hops), figures)
        return finding

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self.innocence.path_doubts(finding, scene)


def _share_of_inflow(paid_out: Edge, account: Account, scene: Scene) -> float:
    inflow = sum([edge.value for edge in scene.edges(account.received) if unit_of(edge) == unit_of(paid_out)])
    return paid_out.value / inflow if inflow and not scene.is_saturated(account.received) else 0.0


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
                    # The first payer may be a victim.
                    parties = [scene.account(hop.receiver) for hop in chain]
                    suspects = [party.key for party in parties if not self.innocence.is_legitimate_hub(party, scene)]
                    findings.append(Finding("shell_network", chain, suspects))
                    figures = {"most": float(self.shell_transactions), "drop": self._max_drop}
                    findings[-1].add("classic_rule.shell_network", 1.0, chain, [], figures)
        return findings

    def _extend(self, chain: list[Edge], backwards: bool, scene: Scene) -> list[list[Edge]]:
        """Return each longest chain that continues this one at one end."""
        end = chain[0] if backwards else chain[-1]
        account = scene.account(end.peer(backwards))
        chains: list[list[Edge]] = []
        is_shell = scene.transactions(account) <= self.shell_transactions and not is_outside(account.key, end)
        if len(chain) < self._max_hops and is_shell:
            on_path = [chain[0].sender] + [edge.receiver for edge in chain]
            for other in scene.edges(account.side(backwards)):
                follows = self._follows(other, end) if backwards else self._follows(end, other)
                if follows and other.peer(backwards) not in on_path and not self.innocence.is_customer(account, scene):
                    chains += self._extend([other, *chain] if backwards else [*chain, other], backwards, scene)
        return chains or [chain]

    def _follows(self, paid_in: Edge, paid_out: Edge) -> bool:
        drop = round(paid_in.value - paid_out.value, 6)
        return paid_in.time <= paid_out.time and unit_of(paid_in) == unit_of(paid_out) and 0 <= drop <= self._max_drop

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Withdraw the alert once the chain no longer has enough shells in a row."""
        payers = {edge.sender for edge in finding.edges if edge.sender != CASH}
        busy: list[int] = []
        run = longest = 0
        for edge in finding.edges:
            if edge.receiver in payers:
                run += 1
                if scene.transactions(scene.account(edge.receiver)) > self.shell_transactions:
                    run, busy = 0, [edge.receiver]
                longest = max(longest, run)
        if longest + 1 >= self._min_hops or not busy:
            return []
        return [Fact("ordinary_activity.no_shell", 1.0, [], busy, {"most": float(self.shell_transactions)})]
