"""The notes that `floorline check` prints about savings products and funds that are valid."""

from collections.abc import Iterator

from pricing.phrases import some
from tasks.products.catalogue import Catalogue
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.keys import STAND_IN_BOOTSTRAP_YEARS

_MOST_IDS_LISTED = 20


def savings_notes(catalogue: Catalogue) -> Iterator[str]:
    """A note for each point that needs attention, with the ids of the funds or products that it concerns."""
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
    # Each note has a place for the ids.
    ids_by_note = {
        "These funds get no GUISE, because they have no afm_class: {}.": unclassed,
        "These products have another premium than the €10,000 once or €1,000 a year that a KID assumes, so their "
        "figures in euros cannot go into a KID: {}.": [
            product.id for product in products if not product.has_kid_amount
        ],
        "These products are in category 4, although they share no profit: {}. The PRIIPs rules put such products in "
        "category 2 or 3. To follow the rules, give their funds price histories. Then set category = 2 for a "
        "unit_linked product, or category = 3 for a product with a guarantee. To stay in category 4, record why in "
        "category_reason.": [product.id for product in products if product.lacks_reason_for_category_4],
        "The stress scenario of these products leaves bonds unstressed, so a bond fund can gain in it: {}. Add stress "
        '= "whole_fund" to each. To keep your present figures, add stress = "equity". See docs/upgrading.md.': [
            product.id
            for product in products
            if product.category == 4 and product.funds and not product.stress
        ],
        "The risk class of these products counts future interest rates and costs as volatility, so cash can seem "
        'riskier than bonds: {}. Add market_risk = "fund" to each. To keep your present figures, add market_risk = '
        '"simulated". See docs/upgrading.md.': [
            product.id
            for product in products
            if (product.kind, product.category) == ("unit_linked", 4) and not product.market_risk
        ],
        f"These unit-linked products are bootstrapped on fewer than the {STAND_IN_BOOTSTRAP_YEARS} years that the "
        "PRIIPs rules ask for, so their KIDs stay drafts: {}. Raise bootstrap_years, with a benchmark if need be.": [
            product.id for product in products if product.has_short_bootstrap
        ],
        "The death benefit of these products is charged on the bundled mortality table, which is only an example: {}. "
        "Name your own table in their key mortality.": [
            product.id for product in products if product.death_benefit and not product.mortality
        ],
        "The keys volatility and bond_share have no effect on these funds, because only products in categories 2 "
        "and 3 hold them, and those categories use prices alone: {}.": [
            fund.id
            for fund in funds
            if fund.id in from_prices - modelled and not fund.ept and (fund.volatility or fund.bond_share)
        ],
        "The benchmark of these funds is used only for each fund's own VEV, because no product in category 2 or 3 "
        "holds them: {}.": [fund.id for fund in funds if fund.benchmark and fund.id not in from_prices],
        "These funds have a protection_level, but a product that lists them in its funds holds them without "
        "protection: {}. The level counts only where a product names the fund as its protected_fund.": [
            fund.id for fund in funds if fund.protection_level and fund.id in modelled
        ],
        "No product uses these cover funds: {}.": [
            fund.id for fund in catalogue.cover_funds if fund.id not in covers
        ],
    }
    return (note.format(some(ids, _MOST_IDS_LISTED)) for note, ids in ids_by_note.items() if ids)
