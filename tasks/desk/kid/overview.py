"""A stored day's savings products with their risk classes and costs, and the document of each."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from tasks.desk.kid import documents
from warehouse.presentation.report.savings import cards
from warehouse.schema.catalogue import PRODUCTS
from warehouse.views.reader import Reader


@dataclass(frozen=True)
class OptionFigures:
    """A product's KID figures with one fund, at the recommended holding period.

    `risk_class` is the summary risk indicator under the four-month rule, as the KID shows it. `total_costs` are in
    euros, and `annual_cost_impact` is a decimal.
    """

    fund_id: str
    name: str
    risk_class: int
    total_costs: float
    annual_cost_impact: float


@dataclass(frozen=True)
class ProductFigures:
    product_id: str
    name: str
    holding_years: int
    funds: list[OptionFigures]


def kid_overview(reader: Reader, day: date) -> list[ProductFigures]:
    products = sorted(reader.rows(PRODUCTS, day), key=lambda row: row["position"])
    return [
        ProductFigures(
            card.row["product_id"],
            card.row["name"],
            card.options[0].costs[-1]["holding_years"],
            [
                OptionFigures(
                    option.fund["fund_id"],
                    option.fund["name"],
                    option.risk["summary_risk_indicator_to_show"],
                    option.costs[-1]["total_costs"],
                    option.costs[-1]["annual_cost_impact"],
                )
                for option in card.options
            ],
        )
        for card in cards(reader, day, products)
    ]


def newest_kid(reader: Reader, product_id: str, fund_id: str | None, wording: Path | None) -> bytes:
    """The KID of the newest stored day as a PDF. Without a fund, a product with several gets its generic KID."""
    product, texts, _ = documents.load_inputs(reader, product_id, None, wording, fund_id)
    return documents.kid_pdf(product, fund_id, texts)
