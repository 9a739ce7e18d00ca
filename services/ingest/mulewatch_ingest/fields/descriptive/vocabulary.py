"""What feeds call each direction and each channel, in lower case without spaces or punctuation.

A word is listed only if it can mean nothing else. Left out on purpose:

- credit, debit, CR and DR, which say what a ledger did to one account, not whose customer a party is
- I, which is inbound to some and internal to others
- deposit, withdrawal and payment, which may be made in any way
- online, mobile and branch, which say where an order was given, not how the money moved
"""

import re
import unicodedata

from mulewatch_ingest.fields.cells import BLANKS, trim
from mulewatch_ingest.fields.names import each

# Cash whose name also says which party may be empty.
DEPOSIT = "cash deposit"
WITHDRAWAL = "cash withdrawal"

_LONGEST_WORD = 64
_NOT_A_LETTER = re.compile(r"[\W_]+")
_RAILS = (
    "wire sepa sct sepainstant sctinst swift ach fps fasterpayment fasterpayments chaps bacs fedwire fednow rtp "
    "rtgs neft imps upi pix zelle eft giro p2p crossborder"
)
_WORDS = {
    "direction": {
        "inbound": each("inbound incoming inward inwards inflow in received"),
        "outbound": each("outbound outgoing outward outwards outflow out sent"),
        "internal": each("internal onus intrabank inhouse"),
    },
    "channel": {
        "transfer": [
            *each("transfer standingorder directcredit directdeposit transferin transferout"),
            *each(_RAILS, "- transfer payment credit credittransfer"),
            *each("bank credit internal international domestic instant online mobile book funds money", "transfer"),
        ],
        "card": each("card debitcard creditcard prepaidcard pos pointofsale contactless", "- payment purchase"),
        "cash": each("cash atm"),
        DEPOSIT: [*each("cash atm atmcash", "deposit"), "cashin"],
        WITHDRAWAL: [*each("cash atm atmcash", "withdrawal withdraw"), "cashout", "cashadvance"],
        "direct_debit": [*each("- sepa bacs", "directdebit dd"), *each("sdd achdebit sepadebit")],
    },
}
_MEANINGS = {
    field: {word: meaning for meaning, words in meanings.items() for word in words}
    for field, meanings in _WORDS.items()
}


def meaning_of(field: str, cell: str) -> str | None:
    """Return what a direction or a channel means: "" for a blank, and None for a word that is not known."""
    text = trim(cell)
    if text in BLANKS:
        return ""
    if len(text) > _LONGEST_WORD:
        return None
    return _MEANINGS[field].get(_NOT_A_LETTER.sub("", unicodedata.normalize("NFKC", text)).casefold())


def is_cash(channel: str | None) -> bool:
    return channel in ("cash", DEPOSIT, WITHDRAWAL)
