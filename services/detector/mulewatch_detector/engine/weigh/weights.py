"""Every built-in weight. They are chosen, not fitted; docs/detection.md says how, and on what data.

A finding's facts add up to its weight, and a weight of 10 reaches the default threshold. A fact that is not listed
for its check weighs nothing. This file is not compiled, so an edit takes effect at once.
"""

from mulewatch_detector.engine.graph import DAY, HOUR, MINUTE
from mulewatch_detector.engine.weigh.curve import Curve


def _always(weight: float) -> Curve:
    return Curve({0: weight})


def _times(factor: float, up_to: float = 1000) -> Curve:
    return Curve({0: 0, up_to: factor * up_to})


def _size(weight: float) -> Curve:
    """Size counts from 2% of the reporting threshold up to the threshold."""
    return Curve({0.02: 0, 1: weight}, logarithmic=True)


def _single_purpose(weight: float) -> Curve:
    return Curve({0: weight, 5: 0})


def _routine(weight: float) -> Curve:
    """A shape is routine from 2% of the stream's accounts, and wholly so from 6%."""
    return Curve({0.08: 0, 0.2: -weight})


def _steady(weight: float) -> Curve:
    """One odd event counts for less in an account that has been in use for months."""
    return Curve({70 * DAY: 0, 130 * DAY: -weight})


def _hops(curve: Curve) -> dict[str, Curve]:
    return {"timing": curve, "rapid_forwarding": curve, "matching_amounts": curve}


_RULE = _always(20)
_ANY_SHAPE = {
    "watch_list": _always(4),
    "uniform_amounts": Curve({3: 0, 13: 6}),
    "round_amounts": _always(0.5),
    "just_under_threshold": Curve({1: 0, 256: 8.3}, logarithmic=True),
    "unusual_amount": _always(1),
    "dormant_account": _always(0.7),
    "small_amounts": Curve({0.0001: -10, 0.002: 0}, logarithmic=True),
}
# It grows only slowly past 10, so that innocence can still outweigh one loud signal.
_SPREAD = Curve({0: 0, 10: 9, 20: 12.1, 40: 15.2, 160: 21.5})
_PAYS_MANY = Curve({0: 0, 2: -2, 6: -5})

SIGNALS: dict[str, dict[str, Curve]] = {
    "cycle": _ANY_SHAPE
    | _hops(_times(0.9))
    | {
        "closed_loop": _times(0.8),
        "same_money": Curve({3: 0, 6: 4, 8.5: 8, 14: 10}),
        "slow": Curve({14 * DAY: 0, 60 * DAY: -1}),
        "large_amounts": _size(1.5),
        "shell_accounts": _times(0.3, up_to=4),
        "single_purpose": _single_purpose(3),
        "routine_here.forwarding": _routine(8),
        "classic_rule.cycle": _RULE,
    },
    "scatter_gather": _ANY_SHAPE
    | _hops(Curve({0: 0, 15: 9, 30: 12.1, 120: 18.4}))
    | {
        "branches_meet": Curve({1: 0, 5: 8, 9: 10.8, 33: 16.3}),
        "large_amounts": _size(3),
        "shell_accounts": _times(0.5, up_to=4),
        "routine_here.forwarding": _routine(8),
    },
    "layering": _ANY_SHAPE
    | {
        "layers": Curve({3: 6, 6: 12, 12: 18, 48: 26}),
        "large_amounts": _size(3),
        "shell_accounts": _times(0.3, up_to=4),
        "single_purpose": _single_purpose(2),
        "routine_here.forwarding": _routine(8),
    },
    "fan": _ANY_SHAPE
    | {
        "new_payers": _SPREAD,
        "new_payees": _SPREAD,
        "passed_on": _times(5.2),
        "large_amounts": _size(1.5),
        "single_purpose": _single_purpose(0.4),
        "idle_counterparties": _times(0.3, up_to=4),
        "own_savings": _always(-5),
        "emptied": _always(8.5),
        "equal_shares": _always(-4),
        "few_counterparties": Curve({3: -4, 8: 0}),
        "steady_history": _steady(8),
        "payer_pays_many": _PAYS_MANY,
        "routine_here.gathering": _routine(2),
        "routine_here.scattering": _routine(2),
        "classic_rule.fan": _RULE,
    },
    "smurfing": _ANY_SHAPE
    | {
        "burst": Curve({5: 0, 14: 7, 30: 12}),
        "steady_history": _steady(5),
        "split_sum": Curve({1: 0.5, 3: 2}),
    },
    "shell_network": _ANY_SHAPE
    | _hops(_times(0.62))
    | {
        "large_amounts": _size(4.6),
        "shell_accounts": _times(1, up_to=4),
        "single_purpose": _single_purpose(2.5),
        "steady_history": Curve({14 * DAY: 0, 28 * DAY: -3}),
        "payer_pays_many": Curve({8: 0, 16: -4}),
        "passed_on.chain": Curve({0.85: 0, 0.9: 1.2}),
        "routine_here.forwarding": _routine(8),
        "classic_rule.shell_network": _RULE,
    },
    # Friends repay and shops refund, so one neat return is not enough: it takes size, or several.
    "round_trip": _ANY_SHAPE
    | _hops(_times(0.9))
    | {
        "small_amounts": Curve({0.0001: -10, 0.005: -3, 0.03: 0}, logarithmic=True),
        "steady_history": _steady(5),
        "back_and_forth": _times(1.7, up_to=4),
        "large_amounts": _size(5.8),
        "single_purpose": _single_purpose(1.9),
        "routine_here.returning": _routine(5),
        "classic_rule.round_trip": _RULE,
    },
    "structuring": _ANY_SHAPE
    | {
        "burst": Curve({0: 0, 12.5: 10, 25: 13.5, 100: 20.4}),
        "steady_history": _steady(4),
        "routine_here.staying_under": _routine(10),
        "classic_rule.structuring": _RULE,
    },
    # One sum from a stranger that goes straight to one new payee is also how a car is bought, and stays under 10.
    "mule": {
        "paid_by_strangers": _always(1.5),
        "cash_paid_in": _always(1.5),
        "paid_to_strangers": _always(1),
        "cash_taken_out": _always(1),
        "passed_on": Curve({0.7: 0, 0.85: 2, 0.995: 2, 1: 0.5, 1.1: 0}),
        "timing": Curve({15 * MINUTE: 2, HOUR: 1.7, 6 * HOUR: 0.8, DAY: 0}, logarithmic=True),
        "large_amounts.in_all": Curve({0.05: 0, 0.2: 2}, logarithmic=True),
        "small_amounts.in_all": Curve({0.015: -3.5, 0.06: 0}, logarithmic=True),
        "in_pieces": Curve({2: 2.5, 4: 3.5}),
        "hard_to_follow": Curve({0: 0, 0.2: 1}),
        "repeated": Curve({2: 4.2, 3: 7, 6: 10}),
        "test_payment": Curve({1: 1, 2: 3}),
        "new_account": _always(1),
        "idle_account": _always(0.5),
        "unusual_amount": _always(0.5),
        "shared_payee": Curve({2: 5.5, 3: 8, 6: 9.5}),
        "mule_to_mule": Curve({2: 4.5, 4: 8}),
        "watch_list": _always(4),
        "equal_shares": _always(-4),
        "payer_pays_many": _PAYS_MANY,
        "strangers_often_pay": Curve({0.3: 0, 1: -2, 2: -5, 6: -12, 12: -20}),
        "short_history": Curve({0: -18, 10 * DAY: -9, 21 * DAY: -3, 32 * DAY: 0}),
        "routine_here.forwarding": _routine(14),
    },
}

# Screening: a payment to or from an account on the console's watch-list. It passes any threshold up to 99.
WATCHED_PARTY = 67.0

# The most that `corroborate` can add. A finding further than this from the threshold is dropped.
CORROBORATION = 1.2

# A doubt leaves this share of the weight, so a strong enough pattern survives it.
DOUBTS: dict[str, Curve] = {
    "merchant": _always(0.35),
    "payroll": _always(0.27),
    "exchange": _always(0.4),
    "steady_income": _always(0.45),
    "everyday_amounts": _always(0.45),
    "regular_counterparties": _always(0.3),
    "shared_cost": _always(0.3),
    "deposit_address": _always(0.2),
    "larger_sums_too": Curve({1: 0.8, 2: 0.45}),
    "routine_at_hub": _always(0.3),
    "hub": Curve({1: 0.35, 2: 0.25, 3: 0.2}),
    "hub.weak": Curve({1: 0.85, 3: 0.7}),
    "hub_customer.fan": _always(0.5),
    "hub_customer.path": _always(0.6),
    "hub_customer.end": _always(0.3),
    "ordinary_activity": Curve({0: 1, 1: 0.6, 3: 0.45}),
    "ordinary_activity.no_shell": _always(0),
    "legitimate_hub": _always(0),
    "allow_list": _always(0),
}
