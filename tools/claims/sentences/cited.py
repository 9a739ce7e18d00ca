"""What a sentence of an alert is about."""

from dataclasses import dataclass

from tools.claims.currencies import Currencies
from tools.claims.output import Alert
from tools.claims.record import Record
from tools.claims.source import Row, paid_by, paid_to, parties
from tools.claims.verdict import require


@dataclass(frozen=True)
class Cited:
    alert: Alert
    # Both are source rows in time order: the alert's whole evidence, and what this sentence was measured from.
    evidence: list[Row]
    own: list[Row]
    record: Record

    @property
    def rows(self) -> list[Row]:
        require(self.own, "it cites no payment")
        return self.own

    @property
    def currencies(self) -> Currencies:
        return self.record.currencies

    @property
    def accounts(self) -> set[str]:
        """Return those that the alert or this sentence cites a payment of."""
        return parties(self.evidence + self.own)

    def hops(self, account: str) -> list[tuple[Row, Row]]:
        """Pair each of an account's cited payments in with each of its cited payments out."""
        return [(came, left) for came in paid_to(account, self.rows) for left in paid_by(account, self.rows)]
