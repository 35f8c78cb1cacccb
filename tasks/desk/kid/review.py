"""What whoever publishes a KID must know about its figures: warnings, and objections that keep it a draft.

`risks` has, for each fund, its rows of `risk_indicators`, `risk_classes_to_show` and `fund_risks` in one.
"""

from collections.abc import Iterator, Mapping
from datetime import date

from pricing.phrases import count
from pricing.problems import DailyRun, Message
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.keys import USUAL_PRICE_AGE_DAYS
from tasks.products.savings.kid_alerts import below_ept_message, short_bootstrap_message
from warehouse.presentation.formats import alert_line
from warehouse.schema.columns import Row

# Four months hold about 85 market days.
_FEW_DAYS_FOR_THE_RULE = 16
# A new KID answers the first two. The others are raised here in a form of their own.
_NOT_REPEATED = ("kid_review", "kid_baseline_missing", "below_ept_class", "short_bootstrap")


def warnings(entry: SavingsEntry, risks: Mapping[str, Row], alerts: list[Row]) -> Iterator[str]:
    for alert in alerts:
        matters = alert["severity"] == "warning" or alert["alert"] == "undisclosed_cost"
        if matters and alert["product_id"] in (None, entry.id) and alert["alert"] not in _NOT_REPEATED:
            yield alert_line(alert)
    for fund_id, risk in risks.items():
        if (ours := risk["summary_risk_indicator_to_show"]) < (
            theirs := risk["ept_summary_risk_indicator"] or 0
        ):
            yield f"{entry.id} with {fund_id}: {below_ept_message(ours, theirs)}"
    # After a change of terms, the class is determined anew, and earlier days do not count.
    observed = [risk["days_observed"] for risk in risks.values() if not risk["redefined_on"]]
    if observed and min(observed) < _FEW_DAYS_FOR_THE_RULE:
        yield (
            "Under the four-month rule, a KID shows the risk class that held on most days of the last four months, "
            f"but the warehouse has this product on only {count(min(observed), 'day')} of that period. Price the other "
            "days with `floorline backfill`."
        )
    if entry.lacks_reason_for_category_4:
        yield (
            "The product is priced in category 4, although it shares no profit. The PRIIPs rules put it in category 2 "
            "or 3, which need its funds' prices. To stay in category 4, record why in the product's `category_reason`."
        )
    if entry.death_benefit and not entry.mortality:
        yield (
            "The charge for the death benefit is based on the bundled mortality table, which is only an example. Set "
            "the product's `mortality` in the catalogue to your own table, and price the date again."
        )


def old_price_objections(last_prices: Mapping[str, date | None], day: date) -> Iterator[str]:
    for fund_id, last in last_prices.items():
        if last and (day - last).days > USUAL_PRICE_AGE_DAYS:
            yield Message(
                f'The prices of the fund "{fund_id}" end on {last}, but scenarios must be renewed each month. Add the '
                "newer prices, and price the date again with ",
                DailyRun(day),
                ".",
            )


def objections(entry: SavingsEntry, risks: Mapping[str, Row], day: date) -> Iterator[str]:
    if entry.has_short_bootstrap:
        yield short_bootstrap_message(entry)
    if any(risk["minimum_risk_class"] is None for risk in risks.values()):
        yield Message(
            f"The figures of {day} come from a version of floorline whose KID figures have since been corrected. "
            "Price the date again with ",
            DailyRun(day),
            ".",
        )
