"""The band that a score falls in."""

from mulewatch_shared.alert import Severity
from mulewatch_shared.settings.detection import DetectionSettings


def severity_of(score: float, settings: DetectionSettings) -> Severity:
    if score >= settings.severity_critical:
        return "critical"
    if score >= settings.severity_high:
        return "high"
    return "medium" if score >= settings.severity_medium else "low"
