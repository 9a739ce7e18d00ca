"""What every document must get right about scores, and about the factors that it quotes."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from tools.claims.currencies import as_written
from tools.claims.output import Alert, Settings
from tools.claims.verdict import require


def severity(score: float, settings: Settings) -> str:
    bands = {
        "critical": settings["severity_critical"],
        "high": settings["severity_high"],
        "medium": settings["severity_medium"],
    }
    return next((name for name, lowest in bands.items() if score >= lowest), "low")


def require_no_noise(number: float) -> None:
    require((as_written(number) * 100).denominator == 1, f"{number} has float noise")


def require_shown_as(shown: object, score: float) -> None:
    """A score is rounded down, so that it is never shown in a band above its own."""
    require(shown == Fraction(as_written(score) * 10 // 1, 10), f"the score is {score}")


def strongest(alerts: list[Alert]) -> Alert:
    return min(alerts, key=lambda alert: (-alert["risk_score"], alert["alert_id"]))


def factor_sentences(alert: Alert) -> list[str]:
    return [factor["sentence"] for factor in alert["factors"]]


def require_sides(sentences: list[str], alert: Alert, headings: Mapping[str, int]) -> None:
    """A factor is quoted as a ground, unless the last heading has the sign -1 and so puts it on the other side."""
    sign = 1
    for sentence in sentences:
        sign = headings.get(sentence, sign)
        points = [factor["points"] for factor in alert["factors"] if factor["sentence"] == sentence]
        require(not points or any(sign * each > 0 for each in points), f"“{sentence}” is on the wrong side")


def require_each_once(sentences: list[str]) -> None:
    repeated = [sentence for sentence, count in Counter(sentences).items() if count > 1]
    require(not repeated, f"it repeats {repeated}")
