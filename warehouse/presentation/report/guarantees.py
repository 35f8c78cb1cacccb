"""The report's sections on premium guarantees and endowments."""

import json
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from warehouse.presentation.grids import LoadingGrid, grids
from warehouse.presentation.report.charts import STYLES, Chart, chart
from warehouse.presentation.report.rows import column, grouped
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID, PROFIT_SHARING, SMILE_FIT, VOLATILITY_SCALES
from warehouse.views.reader import Reader

_MOST_BASKETS = 3
_HISTORY_CHARTS = (
    ("Mean reversion of the guarantee model", "mean reversion, per year", 1, ("a", "b")),
    ("Factor volatilities of the guarantee model", "volatility, % per √year", 100, ("sigma", "eta")),
    ("Factor correlation of the guarantee model", "correlation, −1 to 1", 1, ("rho",)),
)


@dataclass(frozen=True)
class GuaranteeCard:
    name: str
    grids: list[LoadingGrid]
    headline: Row
    change: Row | None
    largest_loading: float
    is_model_price: bool


@dataclass(frozen=True)
class EndowmentCard:
    name: str
    methods: list[str]
    policies: dict[tuple[int, int], list[Row]]
    reasons: list[str]


@dataclass(frozen=True)
class GuaranteeSection:
    products: list[GuaranteeCard]
    endowments: list[EndowmentCard]
    history: list[Chart]
    baskets: list[Chart]


def section(reader: Reader, day: date, products: list[Row], changes: list[Row]) -> GuaranteeSection:
    cells = grouped(reader.rows(PREMIUM_GRID, day), "product_id")
    policies = grouped(reader.rows(PROFIT_SHARING, day), "product_id")
    change_of = {PREMIUM_GRID.key_of(row): row for row in changes}
    guarantees, endowments = [], []
    for product in products:
        if rows := cells[product["product_id"]]:
            headline = grids(rows)[-1].headline
            change = change_of.get(PREMIUM_GRID.key_of(headline))
            largest = max(abs(row["loading"]) for row in rows) or 1.0
            on_curve = json.loads(product["definition"])["basis"] == "curve"
            guarantees.append(
                GuaranteeCard(product["name"], grids(rows), headline, change, largest, on_curve)
            )
        if rows := policies[product["product_id"]]:
            reasons = list(dict.fromkeys(filter(None, column(rows, "unavailable_reason"))))
            methods = sorted(set(column(rows, "method")))
            endowments.append(
                EndowmentCard(product["name"], methods, grouped(rows, "age", "term_years"), reasons)
            )
    return GuaranteeSection(
        guarantees,
        endowments,
        _history(reader, day, guarantees[: len(STYLES)]),
        _basket_charts(reader, day, products),
    )


def _basket_charts(reader: Reader, day: date, products: list[Row]) -> list[Chart]:
    """Charts of the fit, the volatility multiplier and the smile, for the first few distinct calibration baskets."""
    scales, smiles = (
        grouped(reader.rows(table, day), "product_id") for table in (VOLATILITY_SCALES, SMILE_FIT)
    )
    distinct: dict[tuple[float, int], Row] = {}
    for product in (product for product in products if scales[product["product_id"]]):
        rows = scales[product["product_id"]]
        distinct.setdefault((rows[0]["tenor_years"], len(rows)), product)
    charts = []
    for (tenor, _), product in list(distinct.items())[:_MOST_BASKETS]:
        rows, smile = scales[product["product_id"]], smiles[product["product_id"]]
        expiries = column(rows, "expiry_years")
        charts.append(
            _against_market(
                f"Fit to the swaptions on {tenor:.1f}-year swaps ({product['name']})",
                "option expiry, years",
                expiries,
                rows,
            )
        )
        with chart(
            f"Volatility multiplier by period ({product['name']})", "years ahead", "multiplier of σ and η"
        ) as drawn:
            steps = [time for span in pairwise((0, *expiries)) for time in span]
            drawn.line(steps, [row["scale"] for row in rows for _ in range(2)], "multiplier")
        charts.append(drawn)
        if smile:
            title, offsets = (
                f"Volatility smile at an expiry of {smile[0]['expiry_years']:.1f} years ({product['name']})",
                column(smile, "strike_offset", 1e4),
            )
            charts.append(_against_market(title, "strike minus forward rate, bp", offsets, smile))
    return charts


def _against_market(title: str, x_label: str, x: list[float], rows: list[Row]) -> Chart:
    with chart(title, x_label, "normal volatility, bp") as drawn:
        drawn.line(x, column(rows, "model_normal_vol", 1e4), "model")
        drawn.points(x, column(rows, "market_normal_vol", 1e4), "market")
    return drawn


def _history(reader: Reader, day: date, guarantees: list[GuaranteeCard]) -> list[Chart]:
    calibration = "guarantee" if guarantees else "surface"
    models = reader.query(
        f"FROM calibrations WHERE calibration = ? AND valuation_date <= '{day}' ORDER BY 1", calibration
    )
    if len(models) < 2 or models[-1]["valuation_date"] != day:
        return []
    dates = f"date, {models[0]['valuation_date']} to {day}"
    headlines = [(each.name, each.headline) for each in guarantees]
    charts = [loading_history(reader, day, headlines, dates)] if guarantees else []
    for title, unit, times, names in _HISTORY_CHARTS:
        with chart(title.replace("guarantee", calibration), dates, unit) as drawn:
            for style, name in enumerate(names):
                drawn.line(column(models, "valuation_date"), column(models, name, times), name, style)
        charts.append(drawn)
    return charts


def loading_history(
    reader: Reader,
    day: date,
    cells: list[tuple[str, Row]],
    x_label: str,
    *,
    margin: float = 0.0,
    wide: bool = False,
) -> Chart:
    """A line up to `day` for each labelled cell of `premium_grid`, with the `margin` added to its loadings."""
    same_cell = " AND ".join(f"{key.name} IS NOT DISTINCT FROM ?" for key in PREMIUM_GRID.key)
    query = (
        f"SELECT valuation_date, loading + ? AS loading FROM premium_grid "
        f"WHERE valuation_date <= '{day}' AND {same_cell} ORDER BY 1"
    )
    with chart("Headline loadings", x_label, "loading, % of each bill", wide=wide) as drawn:
        for style, (label, cell) in enumerate(cells):
            rows = reader.query(query, margin, *PREMIUM_GRID.key_of(cell))
            drawn.line(column(rows, "valuation_date"), column(rows, "loading", 100), label, style)
    return drawn
