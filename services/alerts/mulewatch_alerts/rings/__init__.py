"""The rules that turn alerts into rings and account scores. No database, clock or network is involved."""

from mulewatch_alerts.rings.report import build_report

__all__ = ["build_report"]
