"""The warnings that go with a savings product's PRIIPs figures."""

from collections.abc import Iterator, Mapping
from datetime import date

from dateutil.relativedelta import relativedelta

from pricing.alerts import Alert
from pricing.market.curve import Discounting
from pricing.phrases import some
from pricing.problems import Message, Setting
from pricing.savings.bonds import bond_volatility
from pricing.savings.borrowing import borrowing
from pricing.savings.economy import Economy
from pricing.savings.kid import FundFigures, KidFigures
from pricing.savings.market_value import implied_yearly_cost
from pricing.savings.products import Fund, SavingsProduct
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from tasks.products.savings.keys import STAND_IN_BOOTSTRAP_YEARS

# A gap between the implied and the disclosed yearly cost counts from this size. The limit is our own.
_LARGEST_COST_GAP = 0.005


def disclosure_alerts(
    entry: SavingsEntry, holdings: Holdings, figures: KidFigures, curve: Discounting, day: date
) -> Iterator[Alert]:
    """Warnings where the figures rest on too little, or leave out something that their reader should know."""
    if entry.has_short_bootstrap:
        yield Alert("short_bootstrap", short_bootstrap_message(entry), entry.id)
    dates = {fund_id: holdings.risks(fund_id)["ept_date"] or day for fund_id in figures.funds}
    if old := [fund_id for fund_id, dated in dates.items() if dated + relativedelta(months=12) < day]:
        message = (
            f"The EPT figures of {some(old)} are over twelve months old, and date from {min(dates.values())} at the "
            "earliest. Ask the fund manager for a new EPT."
        )
        yield Alert("old_ept", message, entry.id)
    for fund_id, of_fund in figures.funds.items():
        risks, ours = holdings.risks(fund_id), of_fund.risk.summary_risk_indicator
        if ours < (theirs := risks["ept_summary_risk_indicator"] or 0):
            yield Alert("below_ept_class", below_ept_message(ours, theirs), entry.id, fund_id, ours, theirs)
        if entry.kind != "unit_linked":
            yield from _value_alerts(entry.id, fund_id, holdings.product(entry), of_fund, curve)


def short_bootstrap_message(entry: SavingsEntry) -> Message:
    return Message(
        f"The scenarios rest on {entry.bootstrap_years} years of returns, but the PRIIPs rules ask for "
        f"{STAND_IN_BOOTSTRAP_YEARS} where category 3 stands in for category 2. Set ",
        Setting("bootstrap_years", STAND_IN_BOOTSTRAP_YEARS),
        ", and give the fund a benchmark if its own prices are too short.",
    )


def below_ept_message(ours: int, theirs: int) -> str:
    return (
        f"The summary risk indicator is {ours}, but the fund's own EPT states {theirs}. Make sure that the product "
        "really lowers the risk."
    )


def _value_alerts(
    product_id: str, fund_id: str, product: SavingsProduct, figures: FundFigures, curve: Discounting
) -> Iterator[Alert]:
    """Each alert needs the whole confidence interval beyond its limit, so that sampling error cannot raise it."""
    if not (share := figures.market_value):
        return
    if share.low > 1:
        message = (
            f"The payout is worth {share.value:.1%} of the premiums at market prices, so the charges do not pay for "
            "the guarantee. Every sale is a loss to the insurer."
        )
        yield Alert("guarantee_not_paid_for", message, product_id, fund_id, share.value, 1.0)
    disclosed = figures.periods[product.term].costs.reduction_in_yield
    if implied_yearly_cost(product, curve, share.high) > disclosed + _LARGEST_COST_GAP:
        implied = implied_yearly_cost(product, curve, share.value)
        message = (
            f"The payout is worth {share.value:.1%} of the premiums at market prices. That is a cost of {implied:.2%} "
            f"a year, against a disclosed reduction in yield of {disclosed:.2%}. A return that the insurer keeps "
            "counts as a cost in a KID (annex VI, points 50 and 76)."
        )
        yield Alert("undisclosed_cost", message, product_id, fund_id, implied, disclosed, "notice")


def model_alerts(
    product_id: str, product: SavingsProduct, funds: Mapping[str, Fund], real_world: Economy
) -> Iterator[Alert]:
    """Warnings where the model gives a fund more leverage or more risk than the catalogue seems to ask for."""
    model = real_world.modelled_bonds.scenarios.model
    borrowed = borrowing(product, list(funds.values()), real_world)
    for (fund_id, fund), found in zip(funds.items(), borrowed, strict=True):
        if found:
            when = f"by year {found.first_year}" if found.first_year else "from the start"
            message: str = Message(
                f"On the median path the product borrows at the technical rate {when}, and holds up to "
                f"{found.highest_exposure:.0%} of its account in the fund. If the real product does not borrow, set ",
                Setting("rebalancing", "monthly"),
                " and ",
                Setting("max_exposure", 1.0),
                ".",
            )
            yield Alert(
                "borrowing", message, product_id, fund_id, value=found.highest_exposure, threshold=1.0
            )
        from_rates = fund.bond_share and fund.bond_share * bond_volatility(model, fund.duration)
        if from_rates > fund.volatility:
            message = (
                f"In the model, the fund's bonds alone have a volatility of {from_rates:.2%}, so the fund's stated "
                f"volatility of {fund.volatility:.2%} has no effect."
            )
            yield Alert("volatile_bonds", message, product_id, fund_id, from_rates, fund.volatility, "notice")
