"""A guarantee as it is handed to the valuation."""

from dataclasses import dataclass

from pricing.alerts import Alert
from pricing.guarantee.contract import PremiumGuarantee


@dataclass(frozen=True)
class GuaranteeTerms:
    """A guarantee, with the facts about its inputs that the valuation's warnings depend on.

    Attributes:
        product_id: The catalogue's product, if these terms are that product's own.
        members: The headcount, if a member file was read.
        has_example_mortality: Whether the benefits rest on the bundled mortality law.
        input_alerts: Data-quality warnings about the files behind the benefits.
    """

    guarantee: PremiumGuarantee
    product_id: str | None = None
    members: int | None = None
    has_example_mortality: bool = False
    input_alerts: tuple[Alert, ...] = ()
