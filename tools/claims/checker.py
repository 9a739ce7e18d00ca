"""Source rows and the product's output in, a verdict out."""

from tools.claims.documents.accounts import check_accounts
from tools.claims.documents.alerts import check_alerts
from tools.claims.documents.case_reports import CaseReport
from tools.claims.documents.rings import Scheme, check_ring
from tools.claims.output import Alert, Output
from tools.claims.record import Record
from tools.claims.source import Row
from tools.claims.verdict import Verdict, same

RINGS = "each ring has a case report, and each active alert is in one ring"


def check(rows: list[Row], output: Output) -> Verdict:
    verdict, record = Verdict(), Record(rows, output)
    check_alerts(output["batches"], record, verdict)
    revisions = (alert for batch in output["batches"] for alert in batch["alerts"])
    latest: dict[str, Alert] = {}
    for alert in sorted(revisions, key=lambda alert: -alert["revision"]):
        latest.setdefault(alert["alert_id"], alert)
    active = {alert_id: alert for alert_id, alert in latest.items() if alert["status"] == "active"}
    check_accounts(output, list(active.values()), record, verdict)

    rings, cases = output["report"]["fraud_rings"], output["cases"]
    scores = {account["account_id"]: account["suspicion_score"] for account in output["accounts"]}
    with verdict.claim("report", RINGS):
        same([ring["ring_id"] for ring in rings], [case["ring_id"] for case in cases])
        same(sorted(alert_id for case in cases for alert_id in case["alert_ids"]), sorted(active))
        for ring, case in zip(rings, cases, strict=True):
            scheme = Scheme(ring, [active[alert_id] for alert_id in case["alert_ids"]], scores, record)
            check_ring(scheme, case, verdict)
            CaseReport(scheme, verdict).check(case["html"])
    return verdict
