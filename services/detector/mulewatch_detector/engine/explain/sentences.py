"""A sentence for each fact.

It is true of the fact's own payments, which the factor lists, or it says what else it covers. It is also read inside
an explanation, beside evidence that may have grown, so it names its times and never points at "these payments". A
count that a limit may have cut short is given as a bound. Each wording has a form in tools/claims, which checks it.
"""

import math
from collections.abc import Callable
from decimal import Decimal

from mulewatch_detector.engine.explain.figures import (
    FLOAT_ERROR,
    if_converted,
    if_mixed,
    margin,
    moment,
    no_more_than,
    number,
    parties,
    percent_about,
    percent_at_least,
    percent_at_most,
    stretch,
    threshold_at_least,
    threshold_at_most,
    time_of,
    total,
    up_to,
    within,
)
from mulewatch_detector.engine.measure.facts import Fact
from mulewatch_shared.alert import Evidence
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import at_least, at_most, counted, listed


class Told:
    """A fact with its payments, in time order, and the ids of its accounts."""

    def __init__(self, fact: Fact, payments: list[Evidence], names: list[str]) -> None:
        self.value = fact.value
        self.figures = fact.figures
        self.payments = payments
        self.names = names
        self.who = listed(names)
        self.each = "each " if len(names) > 1 else ""
        self.each_of = "each of " if len(names) > 1 else ""
        self.has = "have each" if len(names) > 1 else "has"
        self.paid_in = [payment for payment in payments if payment.receiver_id in names]
        self.paid_out = [payment for payment in payments if payment.sender_id in names]

    def count(self, figure: str, noun: str) -> str:
        return counted(round(self.figures[figure]), noun)

    def low(self, share: float) -> float:
        return share * (1 - margin(self.payments))

    def high(self, share: float) -> float:
        return share + (1 + share) * margin(self.payments)

    @property
    def start(self) -> float:
        return time_of(self.payments[0])

    @property
    def end(self) -> float:
        return time_of(self.payments[-1])

    def hops(self, name: str) -> list[tuple[Evidence, Evidence]]:
        """Pair each of an account's payments in with each of its payments out."""
        paid_in = [payment for payment in self.paid_in if payment.receiver_id == name]
        return [(came, left) for left in self.paid_out if left.sender_id == name for came in paid_in]

    def share_paid_out(self, name: str) -> float:
        """Return what an account paid out over what it received; 0 if no rates link the currencies."""
        own = [payment for payment in self.payments if name in (payment.sender_id, payment.receiver_id)]
        is_mixed = bool(if_mixed(own))
        values = [(payment, payment.base_amount if is_mixed else float(payment.amount)) for payment in own]
        came = sum(value or 0.0 for payment, value in values if payment.receiver_id == name)
        left = sum(value or 0.0 for payment, value in values if payment.sender_id == name)
        return left / came if came and all(value for _, value in values) else 0.0

    def if_comparable(self) -> str:
        """An account's history leaves out the currencies that no rate links with these payments'."""
        return ", in comparable currencies" if any(payment.currency for payment in self.payments) else ""


def _timing(told: Told) -> str:
    gap = told.figures["gap"]
    if not gap:
        return f"At {told.each_of}{told.who}, a payment in and a payment out have the same recorded time."
    if told.figures["in_order"]:
        return f"{told.who} {told.each}paid out within {at_most(gap)} of being paid."
    if len(told.names) == 1:
        return f"{told.who} paid out first, and was paid within {at_most(gap)}."
    return f"{told.who} each paid out within {at_most(gap)} of being paid, in at least one case beforehand."


def _matching(told: Told) -> str:
    # The engine's floats can be equal where long decimals are not.
    is_exact = not told.figures["change"] and all(
        any((Decimal(came.amount), came.currency) == (Decimal(left.amount), left.currency) for came, left in hops)
        for hops in map(told.hops, told.names)
    )
    change = percent_at_most(told.high(told.figures["change"]))
    how = "exactly" if is_exact else f"to within {change}{if_mixed(told.payments)}"
    return f"At {told.each_of}{told.who}, one payment out matched one payment in {how}."


def _same_money(told: Told) -> str:
    least = percent_at_least(told.low(min([1.0, *map(told.share_paid_out, told.names)])))
    return f"After being paid, {told.who} {told.each}paid out at least {least} as much{if_mixed(told.payments)}."


def _passed_on(told: Told) -> str:
    return (
        f"{told.who} paid out {percent_about(told.figures['share'])} as much in {number(told.paid_out)} "
        f"as it received in {number(told.paid_in)}{if_mixed(told.payments)}."
    )


def _passed_on_along_a_chain(told: Told) -> str:
    least = percent_at_least(min(told.value, 1.0) - FLOAT_ERROR)  # what it received is not at hand to look at
    return (
        f"{told.who} {told.each}made one payment of at least {least} of all that it "
        f"received {up_to(told.figures['since'], told.end)}{told.if_comparable()}."
    )


def _layers(told: Told) -> str:
    # An account's share was measured from some of its payments here, and may not hold for all of them.
    most = told.figures["change"]
    even = [name for name in told.names if abs(told.share_paid_out(name) - 1) <= most + 1e-12]
    who = "each" if even == told.names else f"at least {len(even):,} of them"
    balance = f", and {who} paid out what came in to within {percent_at_most(told.high(most))}{if_mixed(told.payments)}"
    return (
        f"{counted(len(told.names), 'account')} passed money on across at least {told.count('layers', 'layer')}, "
        f"in {number(told.payments)}{balance if even else ''}."
    )


def _single_purpose(told: Told) -> str:
    return (
        f"{told.who} {told.each}dealt with {no_more_than(told.figures['most'], 'account')} outside this pattern "
        f"{up_to(told.figures['since'], told.end)}."
    )


def _unusual_amount(told: Told) -> str:
    deed, way = ("received", "in") if told.paid_in else ("paid out", "out")
    return (
        f"{told.who} {deed} {total(told.payments)}, about {told.value:,.1f} times the average of its previous "
        f"{told.count('earlier', 'payment')} {way}{told.if_comparable()}."
    )


def _new_counterparties(told: Told, deed: str, way: str) -> str:
    quiet = stretch(told.figures["since"], told.start)
    before = f", and none {way} them in the {quiet} before" if quiet else ""
    return (
        f"{told.who} {deed} transfers {way} {counted(len(told.payments), 'account')} {within(told.payments)}, "
        f"which is unusually fast{before}."
    )


def _burst(told: Told) -> str:
    return (
        f"{told.who} {'received' if told.paid_in else 'made'} {number(told.payments)} of similar size "
        f"{within(told.payments)}, faster than is usual for it."
    )


def _strangers(told: Told, ids: list[str], deed: str) -> str:
    silence = told.figures["silence"]
    if silence < 1:
        return f"{told.who} {deed} {parties(ids)}, and whether they had dealt before is not known."
    return (
        f"{told.who} {deed} {parties(ids)}, with whom it had no dealings in the {at_least(silence)} "
        f"before {moment(told.figures['first'])}."
    )


def _hard_to_follow(told: Told) -> str:
    ways = sorted({"as cash" if payment.receiver_id == CASH else "by card" for payment in told.payments})
    return f"{total(told.payments)} left {told.who} {' or '.join(ways)}, which is hard to follow."


def _test_payment(told: Told) -> str:
    payment = told.payments[0]
    return (
        f"{payment.sender_id} paid {payment.receiver_id} {total([payment])} at {moment(told.start)}, "
        "which looks like a test payment."
    )


def _idle_account(told: Told) -> str:
    return (
        f"{told.who} had been idle, with {no_more_than(told.figures['most'], 'payment')} in the "
        f"{stretch(told.figures['since'], told.start)} before {moment(told.start)}."
    )


def _shared_payee(told: Told) -> str:
    return (
        f"{parties([payment.sender_id for payment in told.payments])} each passed money on to {told.who}, "
        f"which by {moment(told.end)} had at most {told.count('most', 'payment')} in on record."
    )


def _mule_to_mule(told: Told) -> str:
    mules = parties([name for payment in told.payments for name in (payment.sender_id, payment.receiver_id)])
    return f"{mules} each received money and passed it on, and {total(told.payments)} of it moved between them."


def _few_on_record(told: Told, what: str) -> str:
    return f"By {moment(told.end)}, {what}{told.who} {told.each}had at most {told.count('most', 'payment')} on record."


def _some_were(told: Told, what: str) -> str:
    if told.value == len(told.payments):
        return f"{number(told.payments)} {'was' if told.value == 1 else 'were all'} {what}."
    return f"{told.value:,.0f} of {number(told.payments)} were {what}."


def _looks_like(kind: str, side: str) -> Callable[[Told], str]:
    return lambda told: f"{told.who} looks like {kind}: it has had at least {told.count(side + 's', side)}."


def _deals_with_many(why: str) -> Callable[[Told], str]:
    return lambda told: f"{told.who} {told.has} dealt with at least {told.count('least', 'account')}, {why}."


def _routine(what: str) -> Callable[[Told], str]:
    return lambda told: f"This is routine here: many of the accounts sampled from the whole stream {what}."


def _large(told: Told) -> str:
    return threshold_at_least(told.low(told.figures["share"])) + if_converted(told.payments)


def _small(told: Told) -> str:
    return threshold_at_most(told.high(told.figures["share"])) + if_converted(told.payments)


def _typical_size(size: Callable[[Told], str]) -> Callable[[Told], str]:
    """Whichever middle value stands for the median of an even number, half of them reach it."""
    return lambda told: f"Of {number(told.payments)}, half or more were {size(told)}."


def _total_size(size: Callable[[Told], str]) -> Callable[[Told], str]:
    return lambda told: f"{total(told.payments)} came in, which is {size(told)}."


SENTENCES: dict[str, Callable[[Told], str]] = {
    # Hops and shapes
    "timing": _timing,
    "rapid_forwarding": _timing,
    "matching_amounts": _matching,
    "same_money": _same_money,
    "slow": lambda told: f"The loop of {number(told.payments)} spans at least {at_least(told.value)}.",
    "closed_loop": lambda told: f"{number(told.payments)} form a closed loop.",
    "branches_meet": lambda told: (
        f"{counted(round(told.value), 'account')} that {told.names[0]} paid all went on to pay {told.names[1]}."
    ),
    "layers": _layers,
    "back_and_forth": lambda told: (
        f"{told.payments[0].sender_id} and {told.payments[0].receiver_id} paid each other at least "
        f"{told.value:,.0f} times each way."
    ),
    "new_payers": lambda told: _new_counterparties(told, "had", "from"),
    "new_payees": lambda told: _new_counterparties(told, "made", "to"),
    "burst": _burst,
    "passed_on": _passed_on,
    "passed_on.chain": _passed_on_along_a_chain,
    # Amounts
    "large_amounts": _typical_size(_large),
    "everyday_amounts": _typical_size(_small),
    "small_amounts": _typical_size(_small),
    "large_amounts.in_all": _total_size(_large),
    "small_amounts.in_all": _total_size(_small),
    "split_sum": lambda told: (
        f"{number(told.payments)} add up to {threshold_at_least(told.low(told.value))}{if_converted(told.payments)}."
    ),
    "uniform_amounts": lambda told: (
        f"{counted(len(told.payments), 'amount')} were alike, with a standard deviation of at most "
        f"{percent_at_most(told.high(told.figures['variation']))} of their mean{if_mixed(told.payments)}."
    ),
    "round_amounts": lambda told: _some_were(told, "in round hundreds"),
    "just_under_threshold": lambda told: _some_were(told, "just under the reporting threshold"),
    "larger_sums_too": lambda told: f"{told.who} has also had a payment over the reporting threshold.",
    "equal_shares": lambda told: f"{number(told.payments)} were of the same amount, as when a sum is shared equally.",
    # Accounts
    "shell_accounts": lambda told: _few_on_record(told, ""),
    "idle_counterparties": lambda told: _few_on_record(
        told, "the counterparties " if len(told.names) > 1 else "the counterparty "
    ),
    "single_purpose": _single_purpose,
    "unusual_amount": _unusual_amount,
    "dormant_account": lambda told: (
        f"{told.who} had been silent for at least {at_least(told.value)} before {moment(told.start)}."
    ),
    "steady_history": lambda told: (
        f"Before {moment(told.start)}, {told.who} had been in use for at least {at_least(told.figures['age'])}, "
        f"with at least {told.count('least', 'payment')}."
    ),
    "watch_list": lambda told: f"The watch-list names {told.who}.",
    # Episodes
    "paid_by_strangers": lambda told: _strangers(told, [paid.sender_id for paid in told.payments], "was paid by"),
    "paid_to_strangers": lambda told: _strangers(told, [paid.receiver_id for paid in told.payments], "paid"),
    "cash_paid_in": lambda told: f"{total(told.payments)} reached {told.who} as cash, which could be anybody's.",
    "cash_taken_out": lambda told: f"{told.who} took out cash, which could go to anybody.",
    "in_pieces": lambda told: (
        f"{told.who} split {total(told.payments)} into {number(told.payments)} out {within(told.payments)}."
    ),
    "hard_to_follow": _hard_to_follow,
    "repeated": lambda told: (
        f"Money came and went more than once: {told.who} received {number(told.paid_in)} and made "
        f"{len(told.paid_out):,} {within(told.payments)}."
    ),
    "test_payment": _test_payment,
    "new_account": lambda told: f"{told.who} was new: its record begins at {moment(told.figures['first'])}.",
    "emptied": lambda told: (
        f"By {moment(told.figures['until'])}, {told.who} had paid out at least "
        f"{percent_at_least(told.figures['least'])} of all that it had received on record."
    ),
    "own_savings": lambda told: (
        f"{told.who} paid out {total(told.payments)} in {number(told.payments)}, and received at most "
        f"{percent_at_most(told.figures['most'])} as much from {at_least(told.figures['span'])} before the first "
        f"until the last{if_mixed(told.payments)}."
    ),
    "few_counterparties": lambda told: (
        f"The run that was scored has only {counted(round(told.value), 'counterparty')}."
    ),
    "idle_account": _idle_account,
    "shared_payee": _shared_payee,
    "mule_to_mule": _mule_to_mule,
    "payer_pays_many": lambda told: (
        f"{told.who} has made at least {counted(round(told.value) + 1, 'payment')}, as an employer or a lender does."
    ),
    "strangers_often_pay": lambda told: (
        f"Strangers often pay {told.who}: it has had at least {told.count('least', 'payment')} in cash or from a "
        "first-time payer."
    ),
    "short_history": lambda told: (
        f"The records begin only at {moment(told.figures['origin'])}, so old acquaintances may look like strangers."
    ),
    # What is normal here
    "routine_here.forwarding": _routine("send on whole what they receive"),
    "routine_here.returning": _routine("pay sums back to where they came from"),
    "routine_here.staying_under": _routine("have several payments just under the reporting threshold"),
    "routine_here.gathering": _routine("gain several payers in a day"),
    "routine_here.scattering": _routine("pay several new payees in a day"),
    # Doubts
    "merchant": _looks_like("a merchant", "payer"),
    "payroll": _looks_like("a payroll", "payee"),
    "exchange": lambda told: (
        f"{told.who} looks like an exchange or gateway: it has had at least {told.count('payers', 'payer')} "
        f"and {told.count('payees', 'payee')}."
    ),
    "steady_income": _looks_like("a landlord or a club", "payer"),
    "shared_cost": lambda told: f"Several accounts paid {told.who} the same sum, as friends who share a cost do.",
    "deposit_address": lambda told: (
        f"At least {told.count('least', 'account')} have passed {told.who} 99% to 100% of a sum that they "
        "received, as an exchange's deposit addresses do."
    ),
    "routine_at_hub": lambda told: (
        f"Payments just under the reporting threshold are routine for {told.who}, which has had them with at least "
        f"{told.count('least', 'other account')}."
    ),
    "hub": _deals_with_many("as an established business does"),
    "hub.weak": _deals_with_many("as an established business does"),
    "hub_customer.fan": _deals_with_many("as shops and employers do"),
    "hub_customer.path": _deals_with_many("as shops and employers do"),
    "hub_customer.end": _deals_with_many("as shops and employers do"),
    "regular_counterparties": lambda told: (
        f"At least {counted(round(told.value), 'counterparty')} dealt with {told.who} again after "
        f"{at_least(told.figures['after'])} or more, as staff and customers do."
    ),
    "ordinary_activity": lambda told: (
        f"{told.who} {told.has} dealt with at least {told.count('least', 'account')} outside this pattern since "
        f"{moment(told.figures['since'])}, which looks like ordinary use."
    ),
    "ordinary_activity.no_shell": lambda told: (
        f"{told.who} now has more than {told.count('most', 'payment')} on record, so it is no shell."
    ),
    "allow_list": lambda told: "Every suspect is on the allow-list.",
    # The classic preset
    "legitimate_hub": lambda told: (
        f"Fixed rule: what looks like a merchant, a payroll or an exchange is exempt, which covers {told.who}."
    ),
    "classic_rule.cycle": lambda told: f"Fixed rule: a cycle of 3 to {told.count('longest', 'account')}.",
    "classic_rule.fan": lambda told: (
        f"Fixed rule: {told.figures['fewest']:,.0f} or more distinct counterparties "
        f"within {at_most(told.figures['span'])}."
    ),
    "classic_rule.shell_network": lambda told: (
        f"Fixed rule: a chain through accounts with at most {told.count('most', 'payment')} on record, in which the "
        f"amount never rises and drops by at most {math.ceil(told.figures['drop']):,} a hop"
        f"{if_converted(told.payments)}."
    ),
    "classic_rule.round_trip": lambda told: (
        f"Fixed rule: a payment came back to within {percent_at_most(told.figures['tolerance'])}"
        f"{if_mixed(told.payments)}."
    ),
    "classic_rule.structuring": lambda told: (
        f"Fixed rule: {told.figures['fewest']:,.0f} or more payments just under the reporting threshold."
    ),
}
