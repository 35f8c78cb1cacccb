"""A fund on its own, as its manager's EPT describes it, in the form of a product that has no charges of its own."""

from dataclasses import replace

from pricing.numerics.estimates import Estimate
from pricing.savings.kid import figures_by_period
from pricing.savings.products import Fund
from tasks.desk.kid.stored import Option, StoredProduct
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.keys import KID_SINGLE_PREMIUM
from warehouse.schema.columns import Row


def fund_alone(product: StoredProduct, option: Option) -> tuple[StoredProduct, Option]:
    """The manager's scenarios for €10,000 at the fund's own holding periods, with the costs that its EPT implies."""
    entry = SavingsEntry(
        id=product.entry.id,
        name=product.entry.name,
        kind="unit_linked",
        category=2,
        term=round(option.facts["ept_holding_years"]),
        entry_charge=option.facts["ept_entry_cost"] or 0.0,
        exit_charge=option.facts["ept_exit_cost"] or 0.0,
    )
    scenarios: dict[str, list[Row]] = {}
    for row in option.ept_scenarios:
        value = KID_SINGLE_PREMIUM * (1 + row["annual_return"]) ** row["holding_years"]
        scenarios.setdefault(row["scenario"], []).append(
            row | {"value": value, "minimum": 0.0, "period_start": None}
        )
    fund = Fund(
        **{
            name: option.fund[name]
            for name in ("volatility", "charge", "transaction_cost", "performance_fee")
        }
    )
    moderate = {
        row["holding_years"]: {"moderate": Estimate.exact(row["value"])} for row in scenarios["moderate"]
    }
    costs = [
        {"holding_years": years} | vars(period.costs) | vars(period.composition)
        for years, period in figures_by_period(entry.product(), fund, moderate).items()
    ]
    return replace(product, entry=entry), replace(option, scenarios=scenarios, costs=costs)
