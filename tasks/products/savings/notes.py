"""What the owner of savings products should know, though nothing is wrong with them."""

from collections.abc import Iterator

from tasks.products.catalogue import Catalogue
from tasks.products.savings.entry import SavingsEntry

_LISTED = 20


def savings_notes(catalogue: Catalogue) -> Iterator[str]:
    products, funds = catalogue.products_of(SavingsEntry), catalogue.funds
    parts = {fund.id: list(fund.mix or [fund.id]) for fund in funds}

    def held_in(*categories: int) -> set[str]:
        options = (
            fund for product in products if product.category in categories for fund in product.fund_ids
        )
        return {part for fund in options for part in (fund, *parts.get(fund, ()))}

    held, modelled, from_prices = held_in(2, 3, 4), held_in(4), held_in(2, 3)
    classed, covers = (
        {fund.id for fund in funds if fund.afm_class},
        {product.cover_fund for product in products},
    )
    unclassed = [
        fund.id
        for fund in funds
        if fund.id in held - classed and not (fund.mix and classed >= fund.mix.keys())
    ]
    subjects = {
        "These funds have no afm_class, and so get no GUISE": unclassed,
        "A KID is drawn up for €10,000 once or €1,000 a year. These products have other amounts, so their "
        "figures in euros are not a KID's": [
            product.id for product in products if not product.has_kid_amount
        ],
        "Profit sharing is what makes a policy category 4. These products have none, and are left in it; with their "
        "funds' prices, set category = 2, or 3 if they have a guarantee": [
            product.id for product in products if product.category == 4 and not product.cover_fund
        ],
        "The death benefit of these products is charged on the bundled mortality, which is only an example": [
            product.id for product in products if product.death_benefit and not product.mortality
        ],
        "Prices alone count in categories 2 and 3, so a volatility or a bond_share has no effect on these funds": [
            fund.id
            for fund in funds
            if fund.id in from_prices - modelled and (fund.volatility or fund.bond_share)
        ],
        "No product in category 2 or 3 holds these funds, so their benchmark serves only their own VEV": [
            fund.id for fund in funds if fund.benchmark and fund.id not in from_prices
        ],
        "A protection_level counts only in a protected_fund, and these funds are held as plain ones": [
            fund.id for fund in funds if fund.protection_level and fund.id in modelled
        ],
        "No product shares in these cover funds": [
            fund.id for fund in catalogue.cover_funds if fund.id not in covers
        ],
    }
    return (f"{note}: {', '.join(ids[:_LISTED])}." for note, ids in subjects.items() if ids)
