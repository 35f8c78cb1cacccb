"""The monthly list of a product's earlier performance scenarios, which article 8(3) asks to be published."""

from collections.abc import Collection
from datetime import date
from itertools import pairwise

from pricing.phrases import count
from tasks.desk.kid.formats import payout_places
from tasks.products.savings.keys import KID_SINGLE_PREMIUM
from warehouse.presentation.formats import rounded
from warehouse.views.reader import Reader
from warehouse.views.sql_text import on_dates

HEADINGS = (
    "month",
    "valuation_date",
    "product_id",
    "fund_id",
    "holding_years",
    "scenario",
    "premiums_paid",
    "payout_after_costs",
    "average_return_percent",
    "includes_policy_charges",
)
# A fund that is known only from its EPT has its manager's scenarios, as in its option document.
_SCENARIOS = f"""
SELECT valuation_date, product_id, fund_id, holding_years, scenario, premiums_paid, value, annual_return, minimum,
       true AS includes_policy_charges
FROM performance_scenarios
UNION ALL
SELECT valuation_date, product_id, fund_id, holding_years, scenario, {KID_SINGLE_PREMIUM}::DOUBLE,
       {KID_SINGLE_PREMIUM} * (1 + annual_return) ** holding_years, annual_return, 0, false
FROM ept_scenarios JOIN risk_indicators USING (valuation_date, fund_id) WHERE category = 2
"""
_ORDER = "list_position(['stress', 'unfavourable', 'moderate', 'favourable', 'death'], scenario)"


def earlier_scenarios(
    reader: Reader, product_id: str, day: date, fund_id: str | None
) -> list[tuple[object, ...]]:
    """The scenarios of the last date of each month up to `day` on which the product was priced, rounded as in a KID."""
    listed = "SELECT valuation_date FROM products WHERE product_id = ? AND valuation_date <= ?"
    # A damaged date would otherwise be passed over, and an earlier one take its place.
    stored = [each for each in reader.dates() if each <= day]
    priced = [
        row["valuation_date"]
        for row in reader.query(listed, product_id, day, days=_last_of_each_month(stored))
    ]
    days = _last_of_each_month(priced)
    rows = reader.query(
        f"FROM ({_SCENARIOS}) WHERE product_id = ? AND fund_id = coalesce(?, fund_id) AND {on_dates(days)} "
        f"ORDER BY valuation_date DESC, fund_id, holding_years, {_ORDER}",
        product_id,
        fund_id,
        days=days,
    )
    return [
        (
            f"{row['valuation_date']:%Y-%m}",
            *(row[name] for name in HEADINGS[1:6]),
            int(rounded(row["premiums_paid"], 0)),
            int(rounded(row["value"], payout_places(row["value"], row["minimum"]))),
            None if row["annual_return"] is None else float(rounded(100 * row["annual_return"], 1)) + 0.0,
            row["includes_policy_charges"],
        )
        for row in rows
    ]


def gap_warnings(rows: list[tuple[object, ...]]) -> list[str]:
    """A warning if the list skips a month."""
    months = sorted({12 * day.year + day.month - 1 for _, day, *_ in rows if isinstance(day, date)})
    if not (missing := [month for earlier, later in pairwise(months) for month in range(earlier + 1, later)]):
        return []
    return [
        f"The list of earlier scenarios lacks {count(len(missing), 'month')}, of which the latest is "
        f"{missing[-1] // 12}-{missing[-1] % 12 + 1:02}. Price a date in each with `floorline backfill`."
    ]


def _last_of_each_month(days: Collection[date]) -> list[date]:
    return list({(day.year, day.month): day for day in sorted(days)}.values())
