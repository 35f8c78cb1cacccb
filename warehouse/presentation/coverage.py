"""Which models and scenarios a stored day has. A run computes only those that the day's products need."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from warehouse.views.reader import Reader

MEASURES = ("risk_neutral", "real_world")


@dataclass(frozen=True)
class ModelCoverage:
    """Whether a stored day has any interest rate model, and the `measures` under which it has scenarios."""

    has_models: bool
    measures: tuple[str, ...]

    @classmethod
    def on(cls, reader: "Reader", day: date) -> Self:
        of_day = f"WHERE valuation_date = '{day}'"
        stored = {
            row["measure"] for row in reader.query(f"SELECT DISTINCT measure FROM scenario_summary {of_day}")
        }
        has_models = bool(reader.query(f"SELECT calibration FROM calibrations {of_day}"))
        return cls(has_models, tuple(measure for measure in MEASURES if measure in stored))

    @property
    def note(self) -> str:
        """A sentence that says what the day lacks. It is empty if the day has scenarios under both measures."""
        if not self.has_models:
            lacking = "no interest rate model and no economic scenarios"
        elif not self.measures:
            lacking = "no economic scenarios"
        elif absent := [measure for measure in MEASURES if measure not in self.measures]:
            lacking = f"no {absent[0].replace('_', '-')} scenarios"
        else:
            return ""
        return f"This date has {lacking}, because none of its products needs them."
