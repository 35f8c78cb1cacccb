"""A day's model with where it came from."""

from dataclasses import asdict, dataclass
from datetime import date

from pricing.model.g2 import G2
from warehouse.schema.columns import Row


@dataclass(frozen=True, kw_only=True)
class ModelRecord:
    """A row of `calibrations`. The defaults are those of fixed parameters."""

    calibration: str
    model: G2
    method: str | None = "fixed"
    rmse_bp: float | None = None
    volatility_source: str = "fixed"
    volatility_date: date | None = None
    flags: str = ""

    @classmethod
    def of_row(cls, row: Row) -> "ModelRecord":
        others = dict(row)
        return cls(
            model=G2(**{name: others.pop(name) for name in ("a", "b", "sigma", "eta", "rho")}), **others
        )

    def row(self) -> Row:
        row = asdict(self)
        return row.pop("model") | row
