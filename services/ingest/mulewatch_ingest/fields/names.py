"""What each field's column is commonly called, in lower case without spaces or punctuation.

Names come in tiers, the most certain first. Two matches in one tier are a question for the user.
"""

from collections.abc import Sequence
from itertools import product


def each(*words: str) -> list[str]:
    """Every name made of one word from each argument. A hyphen stands for no word."""
    return ["".join(parts).replace("-", "") for parts in product(*map(str.split, words))]


_TRANSACTION = "transaction txn tx trans tran trx"
_ACCOUNT = "account acct acc accountid acctid accountnumber accountno iban address wallet"
_SENDER = "sender from payer source src orig origin originator debtor debit remitter"
_RECEIVER = "receiver to payee target dst dest destination bene beneficiary creditor credit recipient"

VAGUE_PARTIES = ("source", "origin", "target", "destination")

NAMES: dict[str, list[Sequence[str]]] = {
    "transaction_id": [
        ["transactionid"],
        each(_TRANSACTION, "id no number ref reference"),
        each("payment transfer", "id"),
        ["id"],
    ],
    "sender_id": [
        ["senderid"],
        [*each(_SENDER, _ACCOUNT), "accountfrom", "frombank+account"],
        [*each(_SENDER, "id"), "nameorig"],
        each("sender from payer src orig originator debtor remitter"),
        VAGUE_PARTIES[:2],
    ],
    "receiver_id": [
        ["receiverid"],
        [*each(_RECEIVER, _ACCOUNT), "accountto", "tobank+account.1"],
        [*each(_RECEIVER, "id"), "namedest"],
        each("receiver to payee dst dest bene beneficiary creditor recipient"),
        VAGUE_PARTIES[2:],
    ],
    "amount": [
        ["amount"],
        [*each(f"- {_TRANSACTION} payment transfer base paid", "amount amt"), "amountpaid"],
        ["value", "sum", "weight"],
    ],
    "timestamp": [
        ["timestamp"],
        [*each(f"- {_TRANSACTION}", "timestamp datetime"), "eventtime", "ts", "timeset"],
        [f"{prefix}date+{prefix}time" for prefix in each(f"- {_TRANSACTION}")],
        each(f"- {_TRANSACTION} payment transfer booking", "date time"),
        ["createdat", "valuedate"],
    ],
    "currency": [
        ["currency"],
        each(f"- {_TRANSACTION} payment amount", "currency currencycode ccy"),
    ],
}

# For when the amount is taken from the receiver's side.
RECEIVED_CURRENCY = [each("receiving received", "currency ccy"), ["currency"]]

# For direction and channel, the names that say so, and then those that only the values can bear out. Best first.
# A direction has few vague names: a `type` of "internal" is as likely to be a fee or a contract's call.
DESCRIPTIVE_NAMES = {
    "direction": (each(f"- {_TRANSACTION} payment transfer", "direction"), each("flow inout dir")),
    "channel": (
        each(f"- {_TRANSACTION} payment", "channel"),
        [
            *each("payment", "method format mode rail scheme instrument type"),
            *each(f"channel transfer {_TRANSACTION} -", "method type"),
            "rail",
        ],
    ),
}
