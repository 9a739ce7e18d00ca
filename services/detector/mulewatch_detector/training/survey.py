"""The behaviour of many accounts at one moment: which are unlike the rest, and which are alike."""

import math
from collections.abc import Iterator

import numpy as np

from mulewatch_detector.engine.explain.meanings import meaning_of
from mulewatch_detector.engine.explain.model_sentences import figure
from mulewatch_detector.engine.graph import INSTANT
from mulewatch_detector.engine.measure.model_facts.behaviour import BEHAVIOUR, behaviour_of
from mulewatch_detector.engine.measure.model_facts.kept import LARGEST, packed
from mulewatch_detector.engine.measure.model_facts.past import Past
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.store import GraphStore
from mulewatch_detector.engine.traits import is_outside
from mulewatch_detector.models.remeasuring import ACCOUNTS_AT_ONCE
from mulewatch_detector.training.examples import Facts
from mulewatch_shared.models.survey import Likeness, UnusualBehaviour
from mulewatch_shared.settings.detection import DetectionSettings

FEWEST_ACCOUNTS = 50  # among fewer, nobody is unusual
REASONS = 3


class Survey:
    """It leaves out accounts at other banks, those with no payment in the window, and hubs, which are always odd."""

    def __init__(self, graph: GraphStore, settings: DetectionSettings, keys: list[int]) -> None:
        self._settings = settings
        self._time = graph.frontier(-math.inf) + 2 * INSTANT
        measured = [(key, packed(facts)) for key, facts, is_hub in self._behaviours(graph, keys) if not is_hub]
        self._keys = [key for key, _ in measured]
        facts = np.frombuffer(b"".join(facts for _, facts in measured), "<f4").reshape(-1, len(BEHAVIOUR))
        self._facts: Facts = np.minimum(facts, LARGEST)
        self._in_order = np.sort(self._facts.T)
        self._ranks = self._ranked(self._facts)

    def unusual(self, graph: GraphStore, most: int, leaving_out: set[int]) -> list[UnusualBehaviour]:
        from sklearn.ensemble import IsolationForest

        if len(self._keys) < FEWEST_ACCOUNTS:
            return []
        logarithms = np.log(self._facts + 2)
        isolation = -IsolationForest(random_state=0).fit(logarithms).score_samples(logarithms)
        rows = [row for row in np.argsort(-isolation, kind="stable") if self._keys[row] not in leaving_out][:most]
        names = _names(graph, [self._keys[row] for row in rows])
        return [
            UnusualBehaviour(account_id=name, isolation=round(isolation[row], 3), reasons=self._reasons(row))
            for row in rows
            if (name := names.get(self._keys[row]))
        ]

    def similar(self, graph: GraphStore, key: int, most: int) -> list[Likeness]:
        """Return nothing for an account that is not the bank's, or has made no payment in the window."""
        if key in self._keys:
            own = self._ranks[self._keys.index(key)]
        elif measured := list(self._behaviours(graph, [key], graph.frontier(-math.inf) + 2 * INSTANT)):
            own = self._ranked(np.frombuffer(packed(measured[0][1]), "<f4").reshape(1, -1))[0]
        else:
            return []
        likeness = 1 - np.abs(self._ranks - own).mean(axis=1)
        rows = [row for row in np.argsort(-likeness, kind="stable")[: most + 1] if self._keys[row] != key][:most]
        names = _names(graph, [self._keys[row] for row in rows])
        return [
            Likeness(account_id=name, likeness=round(float(likeness[row]), 3))
            for row in rows
            if (name := names.get(self._keys[row]))
        ]

    def _behaviours(
        self, graph: GraphStore, keys: list[int], time: float | None = None
    ) -> Iterator[tuple[int, list[float], bool]]:
        time = self._time if time is None else time
        scene = Scene(self._settings, Money(self._settings))
        for start in range(0, len(keys), ACCOUNTS_AT_ONCE):
            accounts = graph.accounts(keys[start : start + ACCOUNTS_AT_ONCE], time, time)
            scene.load(accounts)
            pasts = [Past(account, time, scene) for account in accounts.values()]
            pasts = [past for past in pasts if _is_an_active_customer(past)]
            for past in pasts:
                scene.profiles(past.account)
            scene.fetch(graph, time, time)
            for past in pasts:
                is_hub = past.received.is_cut_short or past.sent.is_cut_short
                yield past.account.key, behaviour_of(past, 0, scene), is_hub

    def _ranked(self, facts: Facts) -> Facts:
        """Put each fact on one scale: the share of the accounts with less, and half of those with the same."""
        ranks = np.empty_like(facts)
        for place, column in enumerate(self._in_order):
            ends = np.searchsorted(column, facts[:, place]) + np.searchsorted(column, facts[:, place], "right")
            ranks[:, place] = ends / max(2 * len(column), 1)
        return ranks

    def _reasons(self, row: int) -> list[str]:
        rarity = np.where(self._facts[row] >= 0, np.abs(self._ranks[row] - 0.5), 0)
        window = f"{self._settings.window_days:g} days"
        reasons = []
        for place in np.argsort(-rarity, kind="stable")[:REASONS]:
            phrase, kind = meaning_of(f"account_{BEHAVIOUR[place]}", "it", "", window)
            value, median = float(self._facts[row, place]), float(self._in_order[place, len(self._keys) // 2])
            reasons.append(f"{phrase[0].upper()}{phrase[1:]}: {figure(value, kind)} (median: {figure(median, kind)}).")
        return reasons


def _is_an_active_customer(past: Past) -> bool:
    latest = [side.side.edge(side.high - 1) for side in (past.received, past.sent) if side.high > side.low]
    return bool(latest) and not is_outside(past.account.key, latest[0])


def _names(graph: GraphStore, keys: list[int]) -> dict[int, str]:
    """Find the accounts' ids in their latest payments. One whose payments have all expired has none."""
    accounts = graph.accounts(keys, math.inf, math.inf)
    edges = {key: edge for key, own in accounts.items() for edge in own.sent.newest(1) + own.received.newest(1)}
    details = graph.details([edge.key for edge in edges.values()])
    return {
        key: detail.sender_id if key == edge.sender else detail.receiver_id
        for key, edge in edges.items()
        if (detail := details.get(edge.key))
    }
