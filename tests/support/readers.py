"""One small sound table for each reader, and what reading it gives."""

from collections.abc import Callable
from typing import NamedTuple

from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.swaptions import read_swaptions


class Sample(NamedTuple):
    """`figures` takes a file and its format, and gives the table's last column as it was read."""

    header: list[str]
    rows: list[list]
    figures: Callable

    @property
    def expected(self):
        return [row[-1] for row in self.rows]

    def lines(self):
        return [",".join(map(str, row)) for row in (self.header, *self.rows)]


def _quotes(quote_type, unit, per_one, **terms):
    def figures(file, table_format):
        found = read_swaptions(file, table_format, quote_type=quote_type, unit=unit, **terms).value[None]
        return (found.values * per_one).tolist()

    return figures


_QUOTES = ["expiry", "tenor", "quote"]
SAMPLES = {
    "curve": Sample(
        ["maturity", "rate"],
        [[1, 0.02], [10, 0.026], [30, 0.027]],
        lambda file, hints: list(read_curves([file], hints).value.curves[None].rates),
    ),
    "normal": Sample(_QUOTES, [[1, 5, 70], [2, 5, 65], [5, 5, 60]], _quotes("normal", "bp", 1e4)),
    "black": Sample(_QUOTES, [[1, 5, 30], [2, 5, 28], [5, 5, 25]], _quotes("black", "percent", 100)),
    "shifted": Sample(
        _QUOTES, [[1, 5, 20], [2, 5, 18], [5, 5, 15]], _quotes("shifted_black", "percent", 100, shift=0.02)
    ),
    "premium": Sample(_QUOTES, [[1, 5, 130], [2, 5, 170], [5, 5, 230]], _quotes("premium", "bp", 1e4)),
    "members": Sample(
        ["age", "sex", "salary"],
        [[30, "F", 45000], [40, "M", 55000], [50, "M", 65000]],
        lambda file, hints: read_participants(file, hints).value.salaries.tolist(),
    ),
    "cash flows": Sample(
        ["year", "amount"],
        [[5, 100], [6, 90], [7, 80]],
        lambda file, hints: list(read_cash_flows(file, hints).value.amounts),
    ),
    "mortality": Sample(
        ["age", "qx"],
        [[60, 0.2], [61, 0.5], [62, 1]],
        lambda file, hints: read_mortality(file, hints).value.death_rates["male"][:, 0].tolist(),
    ),
    "funds": Sample(
        ["id", "volatility", "charge"],
        [["world", 0.2, 0.01], ["bonds", 0.05, 0.004], ["cash", 0.01, 0.001]],
        lambda file, hints: [fund.charge for fund in read_funds(file, hints).value],
    ),
    "prices": Sample(
        ["date", "price"],
        [["2024-01-02", 100], ["2024-01-03", 101.5], ["2024-01-04", 99.25]],
        lambda file, hints: read_prices(file, hints).value.prices.tolist(),
    ),
}
