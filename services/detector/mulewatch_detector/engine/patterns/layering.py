"""Money that splits and merges on its way through several layers of accounts. Amounts are matched as sums."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, Edge
from mulewatch_detector.engine.measure.accounts import AccountFacts
from mulewatch_detector.engine.measure.amounts import add_size
from mulewatch_detector.engine.measure.episodes import Episode, Episodes
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import elapsed, pace
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.routines import FORWARDING, WHOLE
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.traits import is_transfer
from mulewatch_shared.settings.detection import DetectionSettings

FEWEST_LAYERS: Final = 3
LEAST_SHARE: Final = 0.85
MOST_SHARE: Final = 1.02
# A busy account pays out as much as came in sooner or later. So a hop must be over before it would have made
# this many other payments.
MOST_BY_CHANCE: Final = 0.4


class Layering(Check):
    def __init__(self, settings: DetectionSettings, episodes: Episodes) -> None:
        super().__init__("layering", ["layering"])
        self.grows_into = ["cycle", "scatter_gather"]
        self._episodes = episodes
        self._most_accounts: int = settings.search_accounts
        self._most_edges: int = settings.max_evidence
        self._accounts = AccountFacts(settings)
        self._innocence = Innocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        around = self._episodes.around(edge, scene)
        if not around:
            return NOTHING
        hops = [episode for episode in around if _is_a_hop(episode, scene)]
        edges = self._spread(hops, scene)
        if scene.incomplete or all(len(hop.credits) == len(hop.debits) == 1 for hop in hops):
            return []  # without a split or a merge it is a chain
        layers = _depth(hops)
        if layers < FEWEST_LAYERS:
            return []
        finding = Finding("layering", edges, [hop.account for hop in hops])
        figures = {"layers": float(layers), "change": max([abs(hop.share - 1) for hop in hops])}
        finding.add("layers", float(len(hops)), edges, finding.suspects, figures)
        if 2 * len([hop for hop in hops if hop.share > (1 + WHOLE) / 2]) >= len(hops):
            finding.add("routine_here.forwarding", scene.population.share_showing(FORWARDING), [])
        accounts = [scene.account(hop.account) for hop in hops]
        add_size(finding, edges, scene)
        self._accounts.shells(finding, accounts, scene)
        self._accounts.single_purpose(finding, accounts, scene)
        return [finding]

    def _spread(self, hops: list[Episode], scene: Scene) -> list[Edge]:
        """Add every hop that shares a payment with one of these, and so on outwards. Return all their payments."""
        reached = {hop.account for hop in hops}
        edges = {edge.key: edge for hop in hops for edge in hop.edges()}
        index = 0
        while index < len(hops):
            hop = hops[index]
            index += 1
            for edge in hop.edges():
                other = edge.peer(edge.receiver == hop.account)
                if other == CASH or other in reached or not is_transfer(edge):
                    continue
                linked = self._episodes.holding(edge, other, scene)
                if linked is None or not _is_a_hop(linked, scene):
                    continue
                if len(hops) >= self._most_accounts or len(edges) + len(linked.edges()) > self._most_edges:
                    scene.cut_short = True
                    continue
                reached.add(other)
                hops.append(linked)
                edges.update({paid.key: paid for paid in linked.edges()})
        return list(edges.values())

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self._innocence.path_doubts(finding, scene)


def _is_a_hop(episode: Episode, scene: Scene) -> bool:
    if not LEAST_SHARE <= episode.share <= MOST_SHARE:
        return False
    account = scene.account(episode.account)
    span = elapsed(episode.credits[0], episode.debits[-1], scene)
    elsewhere = 1 - len(episode.edges()) / max(scene.seen(account), 1)
    return span * pace(account, scene, span) * math.sqrt(max(elsewhere, 0.0)) <= MOST_BY_CHANCE


def _depth(hops: list[Episode]) -> int:
    """Return the most accounts that the money passes through in a row."""
    paid = [(debit, hop.account) for hop in hops for debit in hop.debits]
    credits = {credit.key for hop in hops for credit in hop.credits}
    # Each account has the longest line of payers that leads to it, and appears in it once.
    lines = {hop.account: [hop.account] for hop in hops}
    for _ in range(FEWEST_LAYERS):
        for debit, payer in paid:
            line = lines[payer]
            if debit.key in credits and debit.receiver not in line and len(line) >= len(lines[debit.receiver]):
                lines[debit.receiver] = [*line, debit.receiver]
    return min(max([len(line) for line in lines.values()]), FEWEST_LAYERS)
