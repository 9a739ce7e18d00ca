"""Amounts as the checks compare them."""

from typing import Final
from zlib import crc32

from mulewatch_detector.engine.traits import JUST_UNDER_THRESHOLD, ROUND, UNIT_SHIFT, UNITS
from mulewatch_shared.settings.detection import DetectionSettings

ROUND_STEP: Final = 100.0


class Currency:
    def __init__(self, rate: float, unit: int, threshold: float, structuring_share: float) -> None:
        self.rate = rate
        self.unit = unit
        self.threshold = threshold
        self.just_under = threshold * structuring_share

    def traits(self, amount: float) -> int:
        traits = self.unit << UNIT_SHIFT
        if amount % ROUND_STEP == 0.0:
            traits |= ROUND
        if self.just_under <= amount < self.threshold:
            traits |= JUST_UNDER_THRESHOLD
        return traits


class Money:
    """Converts what it has a rate for. Any other currency is a unit of its own."""

    def __init__(self, settings: DetectionSettings) -> None:
        self._settings = settings
        self._rates: dict[str, float] = settings.rates | {settings.base_currency: 1.0}
        self._default_threshold: float = settings.reporting_threshold
        self._currencies: dict[str, Currency] = {}
        self._thresholds: dict[int, float] = {
            self._unit(code): threshold
            for code, threshold in settings.reporting_thresholds.items()
            if code not in self._rates or code == settings.base_currency
        }
        self._base_threshold = self._thresholds.get(0, self._default_threshold)

    def currency(self, code: str) -> Currency:
        currency = self._currencies.get(code)
        if currency is None:
            if len(self._currencies) > 10_000:  # codes are users' text, so there may be no end to them
                self._currencies.clear()
            named = code or self._settings.base_currency
            rate, unit = self._rates.get(named, 1.0), self._unit(named)
            threshold = self._settings.reporting_thresholds.get(
                named, self._thresholds.get(unit, self._default_threshold) / rate
            )
            currency = self._currencies[code] = Currency(rate, unit, threshold, self._settings.structuring_share)
        return currency

    def share_of_threshold(self, value: float, unit: int) -> float:
        """Return a value's size with the reporting threshold as 1, which means the same in any currency."""
        return value / (self._thresholds.get(unit, self._default_threshold) if unit else self._base_threshold)

    def _unit(self, code: str) -> int:
        return 0 if code in self._rates else crc32(code.encode()) % UNITS + 1
