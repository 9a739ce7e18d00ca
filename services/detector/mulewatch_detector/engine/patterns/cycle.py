"""Money that comes back to where it started, through at least two other accounts."""

import math
from typing import Final

from mypy_extensions import i64, mypyc_attr

from mulewatch_detector.engine.graph import Account, Edge
from mulewatch_detector.engine.measure.accounts import AccountFacts
from mulewatch_detector.engine.measure.amounts import add_chosen_amounts, add_size
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import (
    Hop,
    HopScale,
    accounts_of,
    add_forwarding_routine,
    add_hop_facts,
    elapsed,
    pace,
)
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_shared.settings.detection import DetectionSettings

HOP_COST: Final = 0.85
CHOICE_COST: Final = 0.7  # times the logarithm of the number of payments that the search could choose from
MATCH_COST: Final = 2.6
SLACK: Final = 1.2  # how far below zero a path's surprise may sink before the search gives it up
MOST_CREDIT: Final = 3.9  # one lucky hop must not pay for a long walk
SEAM_SLACK: Final = 3.0  # more for an edge that is not the cycle's last, since the search must then cross the seam
FEWEST_ACCOUNTS: Final = 500.0  # a young stream has seen few of the accounts that exist
MOST_ACCOUNTS: Final = 5_000.0  # nobody picks a payee from a whole country


@mypyc_attr(acyclic=True)
class Step:
    def __init__(self, edge: Edge, gain: float) -> None:
        self.edge = edge
        self.gain = gain


class CycleSearch(Check):
    """Walks back from an edge's sender, best step first, until it meets the edge's receiver."""

    def __init__(self, settings: DetectionSettings, max_accounts: int) -> None:
        super().__init__("cycle", ["cycle"])
        self._max_accounts = max_accounts
        self._max_visits: int = settings.search_accounts
        self._visits = 0
        self.innocence = Innocence(settings)

    def steps(self, paid_out: Edge, account: Account, least: float, scene: Scene) -> list[Step]:
        """Return the payments into the account that are worth at least `least` as the edge before `paid_out`."""
        raise NotImplementedError

    def judge(self, cycles: list[list[Edge]], scene: Scene) -> list[Finding]:
        raise NotImplementedError

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        home = scene.account(edge.receiver)
        if scene.count(home.sent) == 0:
            return NOTHING
        cycles: list[list[Edge]] = []
        self._visits = 0
        self._walk([edge], SLACK if edge.time == scene.now else SEAM_SLACK, cycles, scene)
        return self.judge(cycles, scene) if cycles and not scene.incomplete else []

    def _walk(self, path: list[Edge], credit: float, cycles: list[list[Edge]], scene: Scene) -> None:
        account = scene.account(path[-1].sender)
        steps = self.steps(path[-1], account, -credit, scene)
        if not steps:
            return
        if scene.is_saturated(account.received):
            scene.cut_short = True
        if len(steps) > 1:
            steps.sort(key=lambda step: -step.gain)
        tried = [edge.sender for edge in path]
        for step in steps:
            payer = step.edge.sender
            if payer in tried:
                continue
            tried.append(payer)
            if payer == path[0].receiver:
                if len(path) >= 2:
                    cycles.append([step.edge, *reversed(path)])
            elif len(path) + 2 <= self._max_accounts:
                if self._visits >= self._max_visits:
                    scene.cut_short = True
                    continue
                self._visits += 1
                self._walk([*path, step.edge], min(credit + step.gain, MOST_CREDIT), cycles, scene)

    def finding(self, cycle: list[Edge], scene: Scene) -> Finding:
        """Cite every lap, not only the one that was followed."""
        edges = list(cycle)
        start = min([edge.time for edge in cycle])
        laps = [
            [
                other
                for other in scene.edges(scene.account(edge.sender).sent)
                if other.receiver == edge.receiver and (other.time != edge.time or other.key == edge.key)
            ]
            for edge in cycle
        ]
        if all(len(hop) > 1 for hop in laps):
            followed = {edge.key for edge in cycle}
            edges += [edge for hop in laps for edge in hop if edge.key not in followed]
        first = [edge.time for edge in cycle].index(start)
        return Finding("cycle", edges, [edge.sender for edge in cycle[first:] + cycle[:first]])


class Cycle(CycleSearch):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings, settings.cycle_max_accounts)
        self._hops = HopScale(settings)
        self._accounts = AccountFacts(settings)
        self.reports_one = True

    def steps(self, paid_out: Edge, account: Account, least: float, scene: Scene) -> list[Step]:
        steps: list[Step] = []
        low, high = scene.visible(account.received)
        if low == high:
            return steps
        # Without matching amounts, only a payment this close in time can gain enough.
        cost = _cost(account, scene)
        reach = math.exp(min(-least - cost, 20.0)) / pace(account, scene, 0.0)
        side = account.received
        near = side.search(paid_out.time - reach - 1, low, high)
        far = side.search(paid_out.time + reach + 1, near, high)
        smallest, largest = self._hops.matching_values(paid_out, True)
        index: i64 = low
        while True:
            if not near <= index < far:
                index = side.first_valued(smallest, largest, index, near if index < near else high)
            if index == high:
                return steps
            paid_in = side.edge(index)
            index += 1
            if elapsed(paid_in, paid_out, scene) <= reach or self._hops.amounts_match(paid_in, paid_out):
                gain = _worth(self._hops.measure(paid_in, paid_out, account, scene, least + cost + MATCH_COST)) - cost
                if gain >= least:
                    steps.append(Step(paid_in, gain))

    def judge(self, cycles: list[list[Edge]], scene: Scene) -> list[Finding]:
        return [self._measure(cycle, scene) for cycle in cycles]

    def _measure(self, cycle: list[Edge], scene: Scene) -> Finding:
        accounts = [scene.account(edge.sender) for edge in cycle]
        hops = [self._hops.measure(cycle[index - 1], edge, accounts[index], scene) for index, edge in enumerate(cycle)]
        # The weakest hop is the seam, where the money started and ended.
        gains = [_worth(hop) - _cost(accounts[index], scene) for index, hop in enumerate(hops)]
        seam = gains.index(min(gains))
        del hops[seam]
        finding = self.finding(cycle, scene)
        match = sum([_worth(hop) - hop.timing for hop in hops])
        add_hop_facts(finding, hops, sum(gains) - gains[seam] - match, match)
        payees = scene.counterparties(accounts[seam].sent)
        # Every account that the search visited was another chance to meet one of the origin's payees.
        tries = max(payees, 1) * max(self._visits - len(cycle) + 3, 1)
        chance = tries / min(max(scene.population.accounts, FEWEST_ACCOUNTS), MOST_ACCOUNTS)
        finding.add("closed_loop", -math.log(chance) + min(sum(gains) - gains[seam], 0.0), cycle)
        if all(hop.match > 0 and hop.paid_out.time >= hop.paid_in.time for hop in hops):
            # The costs above are those of a search that takes any payment. Far fewer paths look like this one.
            # It is as good as its weakest hop, so that one lucky match does not carry the rest.
            surprise = len(hops) * min([hop.surprise() for hop in hops]) - max(sum(gains) - gains[seam], 0.0)
            surprise -= HOP_COST * (len(hops) - 2)
            finding.add("same_money", surprise, cycle, accounts_of(hops))
        finding.add("slow", max([hop.gap() for hop in hops]), cycle)
        add_forwarding_routine(finding, hops, scene)
        add_size(finding, cycle, scene)
        add_chosen_amounts(finding, cycle)
        self._accounts.shells(finding, accounts, scene)
        self._accounts.single_purpose(finding, accounts, scene)
        self._accounts.out_of_character(finding, accounts[seam], cycle[seam], scene)
        return finding

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self.innocence.path_doubts(finding, scene)


def _worth(hop: Hop) -> float:
    """Amounts need not match in a cycle, so a match counts only for what it has beyond a lucky one."""
    return hop.timing + max(hop.match - MATCH_COST, 0.0)


def _cost(account: Account, scene: Scene) -> float:
    low, high = scene.visible(account.received)
    return HOP_COST + CHOICE_COST * math.log(max(high - low, 1))


class ClassicCycle(CycleSearch):
    """Every cycle of 3 to 5 accounts in the window, whatever its amounts and order."""

    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings, settings.classic_cycle_max_accounts)
        self._max_visits = 64 * settings.search_accounts  # it cannot prune, and promises every match

    def steps(self, paid_out: Edge, account: Account, least: float, scene: Scene) -> list[Step]:
        if self.innocence.is_legitimate_hub(account, scene):
            return []
        return [Step(edge, 0.0) for edge in reversed(scene.edges(account.received)) if edge.time > scene.start]

    def judge(self, cycles: list[list[Edge]], scene: Scene) -> list[Finding]:
        if self.innocence.is_legitimate_hub(scene.account(cycles[0][0].sender), scene):
            return []
        findings = [self.finding(cycle, scene) for cycle in cycles]
        for finding in findings:
            finding.add("classic_rule.cycle", 1.0, finding.edges, [], {"longest": float(self._max_accounts)})
        return findings
