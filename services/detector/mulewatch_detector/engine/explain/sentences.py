"""A sentence for each fact.

It is true of the fact's own payments, which the factor lists, or it says what else it covers. "By then" is the time
of the last of those payments. A count that a limit may have cut short is given as a bound.
"""

import math
from collections.abc import Callable

from mulewatch_detector.engine.explain.figures import (
    after,
    moment,
    number,
    of_threshold,
    parties,
    percent,
    percent_at_least,
    percent_at_most,
    total,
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
        self.has = "have each" if len(names) > 1 else "has"
        self.paid_in = [payment for payment in payments if payment.receiver_id in names]
        self.paid_out = [payment for payment in payments if payment.sender_id in names]

    def count(self, figure: str, noun: str) -> str:
        return counted(round(self.figures[figure]), noun)


def _timing(told: Told) -> str:
    gap = told.figures["gap"]
    if not gap:
        return f"At {told.who}, a payment in and a payment out have the same recorded time."
    if told.figures["in_order"]:
        return f"{told.who} {told.each}paid out within {at_most(gap)} of being paid."
    return f"At {told.who}, a payment in and a payment out came within {at_most(gap)}, not always in that order."


def _matching(told: Told) -> str:
    change = told.figures["change"]
    how = f"to within {percent_at_most(change)}" if change else "exactly"
    return f"At {told.who}, one payment out matched one payment in {how}{_at_rates(told)}."


def _at_rates(told: Told) -> str:
    return ", at the set rates" if len({payment.currency for payment in told.payments}) > 1 else ""


def _passed_on(told: Told) -> str:
    return (
        f"{told.who} paid out {percent(told.figures['share'])} as much in {number(told.paid_out)} "
        f"as it received in {number(told.paid_in)}{_at_rates(told)}."
    )


def _single_purpose(told: Told) -> str:
    whom = f"at most {told.count('most', 'account')}" if told.figures["most"] else "no account"
    return (
        f"By then, and {after(told.figures['since'])}, {told.who} had {told.each}dealt with {whom} "
        "besides those in these payments."
    )


def _unusual_amount(told: Told) -> str:
    way = "received" if told.paid_in else "made"
    return (
        f"A payment of {total(told.payments)} that {told.who} {way} was {told.value:,.1f} times the average of the "
        f"{told.count('earlier', 'payment')} that it {way} before."
    )


def _new_counterparties(told: Told, deed: str, earlier: str) -> str:
    return (
        f"{counted(len(told.payments), 'account')} {deed} {told.who} {within(told.payments)}, each for the first time "
        f"{after(told.figures['since'])}. That is faster than it or other accounts usually gain {earlier}."
    )


def _strangers(told: Told, ids: list[str], deed: str) -> str:
    silence = told.figures["silence"]
    if silence < 1:
        return f"{told.who} {deed} {parties(ids)}, too early in the records to tell whether they had dealt before."
    return (
        f"{told.who} {deed} {parties(ids)}, with whom it had had no dealings in the {at_least(silence)} "
        f"before {moment(told.figures['first'])}."
    )


def _hard_to_follow(told: Told) -> str:
    ways = sorted({"as cash" if payment.receiver_id == CASH else "by card" for payment in told.payments})
    return f"{total(told.payments)} left {told.who} {' or '.join(ways)}, which is hard to follow."


def _test_payment(told: Told) -> str:
    payment = told.payments[0]
    return f"Beforehand {payment.sender_id} paid {payment.receiver_id} {total([payment])}, as a test payment would be."


def _shared_payee(told: Told) -> str:
    return (
        f"{parties([payment.sender_id for payment in told.payments])} each passed money on to {told.who}, "
        f"which by then had at most {told.count('most', 'payment')} to it on record."
    )


def _mule_to_mule(told: Told) -> str:
    return (
        f"{total(told.payments)} of the money went from {parties([payment.sender_id for payment in told.payments])} to "
        f"{parties([payment.receiver_id for payment in told.payments])}, and each of them passed money on."
    )


def _looks_like(kind: str, side: str) -> Callable[[Told], str]:
    return lambda told: f"{told.who} looks like {kind}: it has had at least {told.count(side + 's', side)}."


def _deals_with_many(why: str) -> Callable[[Told], str]:
    return lambda told: f"{told.who} {told.has} dealt with at least {told.count('least', 'account')}, {why}."


def _routine(what: str) -> Callable[[Told], str]:
    return lambda told: f"This is routine here: many of the accounts sampled from the whole stream {what}."


def _median_size(told: Told) -> str:
    return f"The median of {number(told.payments)} was {of_threshold(told.figures['share'])}."


def _total_size(told: Told) -> str:
    return f"The {total(told.payments)} that came in is {of_threshold(told.figures['share'])}."


SENTENCES: dict[str, Callable[[Told], str]] = {
    # Hops and shapes
    "timing": _timing,
    "rapid_forwarding": _timing,
    "matching_amounts": _matching,
    "same_money": lambda told: f"{told.who} {told.each}passed on a like amount after being paid.",
    "slow": lambda told: f"The loop of {number(told.payments)} took at least {at_least(told.value)}.",
    "closed_loop": lambda told: f"{number(told.payments)} form a closed loop.",
    "branches_meet": lambda told: (
        f"{counted(round(told.value), 'account')} that {told.names[0]} paid all went on to pay {told.names[1]}."
    ),
    "layers": lambda told: (
        f"Over at least {told.count('layers', 'layer')}, {counted(len(told.names), 'account')} each paid out what "
        f"it had received in these payments, to within {percent_at_most(told.figures['change'])}{_at_rates(told)}."
    ),
    "back_and_forth": lambda told: f"The two accounts paid each other at least {told.value:.0f} times each way.",
    "new_payers": lambda told: _new_counterparties(told, "made a transfer to", "payers"),
    "new_payees": lambda told: _new_counterparties(told, "had a transfer from", "payees"),
    "burst": lambda told: (
        f"{number(told.payments)} of this size came {within(told.payments)}, faster than is usual for {told.who}."
    ),
    "passed_on": _passed_on,
    "passed_on.chain": lambda told: (
        f"At {told.who}, one payment out came to at least {percent_at_least(min(told.value, 1.0))} of all that the "
        f"account had received by then, {after(told.figures['since'])}."
    ),
    # Amounts
    "large_amounts": _median_size,
    "everyday_amounts": _median_size,
    "small_amounts": _median_size,
    "large_amounts.in_all": _total_size,
    "small_amounts.in_all": _total_size,
    "split_sum": lambda told: (
        f"{number(told.payments)} add up to {of_threshold(told.value)}, which a single payment could not hide."
    ),
    "uniform_amounts": lambda told: (
        f"{counted(len(told.payments), 'amount')} were alike, with a standard deviation of at most "
        f"{percent_at_most(told.figures['variation'])} of their mean."
    ),
    "round_amounts": lambda told: f"Of {number(told.payments)}, {told.value:.0f} were in round hundreds.",
    "just_under_threshold": lambda told: (
        f"Of {number(told.payments)}, {told.value:.0f} were just under the reporting threshold."
    ),
    "larger_sums_too": lambda told: f"{told.who} has had payments over the reporting threshold too.",
    "equal_shares": lambda told: (
        f"{number(told.payments)} were of the same amount, as they are when a sum is shared fairly."
    ),
    # Accounts
    "shell_accounts": lambda told: (
        f"By then, {told.who} {told.each}had at most {told.count('most', 'payment')} on record."
    ),
    "idle_counterparties": lambda told: (
        f"By then, its counterparties {told.who} {told.each}had at most {told.count('most', 'payment')} on record."
    ),
    "single_purpose": _single_purpose,
    "unusual_amount": _unusual_amount,
    "dormant_account": lambda told: f"{told.who} had been silent for at least {at_least(told.value)} before it.",
    "steady_history": lambda told: (
        f"{told.who} had been in use for at least {at_least(told.figures['age'])} beforehand, with at least "
        f"{told.count('least', 'payment')}."
    ),
    "watch_list": lambda told: f"The watch-list names {told.who}.",
    # Episodes
    "paid_by_strangers": lambda told: _strangers(told, [paid.sender_id for paid in told.payments], "was paid by"),
    "paid_to_strangers": lambda told: _strangers(told, [paid.receiver_id for paid in told.payments], "paid"),
    "cash_paid_in": lambda told: f"{total(told.payments)} reached {told.who} as cash, which could be anybody's.",
    "cash_taken_out": lambda told: f"{told.who} took out cash, which could go to anybody.",
    "in_pieces": lambda told: f"{told.who} sent the money on in {number(told.payments)} {within(told.payments)}.",
    "hard_to_follow": _hard_to_follow,
    "repeated": lambda told: (
        f"It happened again and again: {told.who} took {number(told.paid_in)} in and made {number(told.paid_out)} "
        f"out {within(told.payments)}."
    ),
    "test_payment": _test_payment,
    "new_account": lambda told: f"{told.who} is new: its record begins at {moment(told.figures['first'])}.",
    "emptied": lambda told: (
        f"By {moment(math.ceil(told.figures['until']))}, {told.who} had paid out at least "
        f"{percent_at_least(told.figures['least'])} as much as it had ever received."
    ),
    "own_savings": lambda told: (
        f"During these payments and for {at_least(told.figures['span'])} before, {told.who} received at most "
        f"{percent(told.figures['most'])} as much as it paid out in them."
    ),
    "few_counterparties": lambda told: f"The fan has only {counted(round(told.value), 'counterparty')}.",
    "idle_account": lambda told: (
        f"{told.who} had been idle, with at most {told.count('most', 'payment')} before the money came and "
        f"{after(told.figures['since'])}."
    ),
    "shared_payee": _shared_payee,
    "mule_to_mule": _mule_to_mule,
    "payer_pays_many": lambda told: (
        f"{told.who} has made at least {counted(round(told.value), 'payment')} to others, as an employer or a lender "
        "does."
    ),
    "strangers_often_pay": lambda told: (
        f"Sums like this are usual for {told.who}: it has had at least {told.count('least', 'payment')} before "
        "from first-time payers or in cash."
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
    "shared_cost": lambda told: f"Several accounts paid {told.who} the very same sum, as friends who share a cost do.",
    "deposit_address": lambda told: (
        f"At least {told.count('least', 'other account')} forward to {told.who} the very sums that they receive, "
        "as an exchange's deposit addresses do."
    ),
    "routine_at_hub": lambda told: (
        f"Such sums are routine for {told.who}, which has them with at least {told.count('least', 'other account')}."
    ),
    "hub": _deals_with_many("as an established business does"),
    "hub.weak": _deals_with_many("as an established business does"),
    "hub_customer.fan": _deals_with_many("as shops and employers do"),
    "hub_customer.path": _deals_with_many("as shops and employers do"),
    "hub_customer.end": _deals_with_many("as shops and employers do"),
    "regular_counterparties": lambda told: (
        f"At least {counted(round(told.value), 'counterparty')} of {told.who} came back "
        f"{at_least(told.figures['after'])} or more later, as staff and customers do."
    ),
    "ordinary_activity": lambda told: (
        f"{told.who} {told.has} dealt with at least {told.count('least', 'other account')} since "
        f"{moment(told.figures['since'])}, which looks like ordinary use."
    ),
    "ordinary_activity.no_shell": lambda told: (
        f"{told.who} now has more than {told.count('most', 'payment')} on record, so it is no shell."
    ),
    "allow_list": lambda told: "Every suspect is on the allow-list.",
    # The classic preset
    "legitimate_hub": lambda told: f"Fixed rule: a merchant, a payroll or an exchange is exempt, as {told.who} is.",
    "classic_rule.cycle": lambda told: f"Fixed rule: a cycle of 3 to {told.count('longest', 'account')}.",
    "classic_rule.fan": lambda told: (
        f"Fixed rule: {told.figures['fewest']:.0f} or more distinct counterparties "
        f"within {told.figures['span'] / 3600:g} hours."
    ),
    "classic_rule.shell_network": lambda told: (
        f"Fixed rule: hops through accounts of at most {told.count('most', 'transaction')}, never rising and "
        f"dropping by at most {told.figures['drop']:,.0f} a hop."
    ),
    "classic_rule.round_trip": lambda told: (
        f"Fixed rule: a payment came back to within {percent(told.figures['tolerance'])}."
    ),
    "classic_rule.structuring": lambda told: (
        f"Fixed rule: {told.figures['fewest']:.0f} or more payments just under the reporting threshold."
    ),
}
