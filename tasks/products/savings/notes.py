"""What the owner of savings products should know, though nothing is wrong with them."""

from collections.abc import Iterator

from tasks.products.catalogue import Catalogue
from tasks.products.savings.entry import SavingsEntry

_LISTED = 20


def savings_notes(catalogue: Catalogue) -> Iterator[str]:
    products = catalogue.products_of(SavingsEntry)
    held = {fund for product in products for fund in product.funds}
    if unclassed := [fund.id for fund in catalogue.funds if fund.id in held and not fund.afm_class]:
        yield f"These funds have no afm_class, and so get no GUISE: {', '.join(unclassed[:_LISTED])}."
    if other_amounts := [product.id for product in products if not product.has_kid_amount]:
        yield (
            "A KID is drawn up for €10,000 once or €1,000 a year. These products have other amounts, so their "
            f"figures in euros are not a KID's: {', '.join(other_amounts[:_LISTED])}."
        )
