"""A customer's episode by itself, with the herd that it belongs to, and with the mules before and after it."""

from typing import Final

from mulewatch_detector.engine.graph import DAY, Account, Edge
from mulewatch_detector.engine.measure.episodes import Episode, Episodes
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.history import NEW_FOR
from mulewatch_detector.engine.measure.innocence import Dealings, Innocence
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.patterns.mules.conduct import Conduct
from mulewatch_detector.engine.traits import OWNERS_KNOWN, is_outside, is_transfer
from mulewatch_shared.settings.detection import DetectionSettings

LINKS_TRIED: Final = 8  # of an episode's payments, on each side
LEAST_LINK: Final = 0.1  # of an episode's money, for a payment to tie it to another
HERD_SPAN: Final = 21 * DAY
# A herd's payee is little known: mules made half of its payments in, and it made at most this many out for each.
PIECES_PER_MULE: Final = 3


class Mule(Check):
    def __init__(self, settings: DetectionSettings, episodes: Episodes) -> None:
        super().__init__("mule", ["herd", "second_generation", "pass_through", "cash_funnel"])
        self.grows_into = ["herd", "second_generation", "cycle", "scatter_gather", "layering", "shell_network"]
        self.cites_every_payment = True
        self.names_outsiders = ["herd"]
        self._episodes = episodes
        self._conduct = Conduct(settings, episodes)
        self._innocence = Innocence(settings)
        self._hub: int = settings.hub_counterparties

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        around = self._episodes.around(edge, scene)
        if not around:
            return NOTHING
        findings: list[Finding] = []
        for episode in around:
            findings += self.of_episode(episode, scene)
        return findings

    def of_episode(self, episode: Episode, scene: Scene) -> list[Finding]:
        alone = self._conduct.measure(episode, scene)
        return self._herds(episode, alone, scene) + self._generations(episode, alone, scene) + [alone]

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        # Unless they are known to be a bank's customers, a herd that keeps nothing back is such addresses itself.
        are_customers = any(edge.traits & OWNERS_KNOWN for edge in finding.edges)
        doubts = self._innocence.deposit_addresses(finding, scene, finding.suspects if are_customers else [])
        if len(finding.suspects) == 1:
            dealings = Dealings(scene.account(finding.suspects[0]), scene)
            if self._innocence.is_exchange(dealings):
                doubts.append(Fact("exchange", 1.0, [], finding.suspects, dealings.figures()))
            elif len(dealings.payers) >= self._hub:
                figures = {"least": float(len(dealings.payers))}
                doubts.append(Fact("hub", len(dealings.payers) / self._hub, [], finding.suspects, figures))
        return doubts

    def is_absorbed_by(self, finding: Finding, pattern: str) -> bool:
        if pattern in ("fan_in_fan_out", "fan_out"):
            # An ordinary life explains a fan away later, and a bank's customer has one even if they are a mule.
            return not any(edge.traits & OWNERS_KNOWN for edge in finding.edges)
        return pattern in self.grows_into

    def merged(self, old: str, new: str) -> str:
        return old if self.patterns.index(old) < self.patterns.index(new) else new

    def _partner(self, link: Edge, key: int, scene: Scene) -> Episode | None:
        """Return another customer's episode, if the payment is a fair part of it and it is no habit of theirs."""
        episode = self._episodes.holding(link, key, scene)
        if episode is None or link.value < LEAST_LINK * episode.paid_in or self._conduct.is_routine(episode, scene):
            return None
        return episode

    def _herds(self, episode: Episode, alone: Finding, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        payees = {debit.receiver: debit for debit in episode.debits[:LINKS_TRIED] if is_transfer(debit)}
        for payee, debit in payees.items():
            account = scene.account(payee)
            side = account.received
            if scene.count(side) < 2 or not self._is_little_known(account, debit, scene):
                continue
            herd = [episode]
            carried: list[Edge] = []
            for paid in scene.edges(side):
                if abs(paid.time - debit.time) <= HERD_SPAN and is_transfer(paid):
                    known = [member for member in herd if member.account == paid.sender and member.holds(paid)]
                    member = known[0] if known else self._partner(paid, paid.sender, scene)
                    if member is not None:
                        carried.append(paid)
                        herd += [] if known else [member]
            mules = list(dict.fromkeys([member.account for member in herd]))
            others = max(scene.count(side) - len(carried), scene.count(account.sent) // PIECES_PER_MULE)
            if len(mules) > 1 and others <= len(carried):
                figures = {"most": float(scene.count(side))}
                fact = Fact("shared_payee", float(len(mules)), carried, [payee], figures)
                findings.append(_joined("herd", alone, herd, [*mules, payee], fact))
        return findings

    def _is_little_known(self, payee: Account, debit: Edge, scene: Scene) -> bool:
        """Rule out a business: a payee that is busy, takes cards, or was being paid long before."""
        if scene.transactions(payee) >= self._hub or not all(is_transfer(paid) for paid in scene.edges(payee.received)):
            return False
        # A customer's account may have been recruited, however old it is.
        return not is_outside(payee.key, debit) or debit.time - payee.first_time() <= HERD_SPAN + NEW_FOR

    def _generations(self, episode: Episode, alone: Finding, scene: Scene) -> list[Finding]:
        line = [episode]
        links: list[Edge] = []
        for edge in episode.credits[-LINKS_TRIED:] + episode.debits[:LINKS_TRIED]:
            other = edge.peer(edge.receiver == episode.account)
            is_sizeable = is_transfer(edge) and edge.value >= LEAST_LINK * episode.paid_in
            linked = self._partner(edge, other, scene) if is_sizeable else None
            if linked is not None:
                line.append(linked)
                links.append(edge)
        if not links:
            return []
        mules = list(dict.fromkeys([member.account for member in line]))
        fact = Fact("mule_to_mule", float(len(mules)), links)
        return [_joined("second_generation", alone, line, mules, fact)]


def _joined(pattern: str, alone: Finding, episodes: list[Episode], suspects: list[int], tie: Fact) -> Finding:
    """Put one customer's finding together with others' episodes, and the fact that ties them."""
    edges = {edge.key: edge for edge in alone.edges}
    edges.update({edge.key: edge for episode in episodes for edge in episode.edges()})
    finding = Finding(pattern, list(edges.values()), suspects)
    finding.facts = [*alone.facts, tie]
    return finding
