"""What each field's column is commonly called, in lower case without spaces or punctuation.

Names come in tiers, the most certain first. Two matches in one tier are a question for the user.
"""

from collections.abc import Sequence
from itertools import product


def _each(*words: str) -> list[str]:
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
        _each(_TRANSACTION, "id no number ref reference"),
        _each("payment transfer", "id"),
        ["id"],
    ],
    "sender_id": [
        ["senderid"],
        [*_each(_SENDER, _ACCOUNT), "accountfrom", "frombank+account"],
        [*_each(_SENDER, "id"), "nameorig"],
        _each("sender from payer src orig originator debtor remitter"),
        VAGUE_PARTIES[:2],
    ],
    "receiver_id": [
        ["receiverid"],
        [*_each(_RECEIVER, _ACCOUNT), "accountto", "tobank+account.1"],
        [*_each(_RECEIVER, "id"), "namedest"],
        _each("receiver to payee dst dest bene beneficiary creditor recipient"),
        VAGUE_PARTIES[2:],
    ],
    "amount": [
        ["amount"],
        [*_each(f"- {_TRANSACTION} payment transfer base paid", "amount amt"), "amountpaid"],
        ["value", "sum", "weight"],
    ],
    "timestamp": [
        ["timestamp"],
        [*_each(f"- {_TRANSACTION}", "timestamp datetime"), "eventtime", "ts", "timeset"],
        [f"{prefix}date+{prefix}time" for prefix in _each(f"- {_TRANSACTION}")],
        _each(f"- {_TRANSACTION} payment transfer booking", "date time"),
        ["createdat", "valuedate"],
    ],
    "currency": [
        ["currency"],
        _each(f"- {_TRANSACTION} payment amount", "currency currencycode ccy"),
    ],
}

# For when the amount is taken from the receiver's side.
RECEIVED_CURRENCY = [_each("receiving received", "currency ccy"), ["currency"]]
