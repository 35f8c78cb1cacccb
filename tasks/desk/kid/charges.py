"""A product's charges in the KID's texts: as placeholders, and as a check on percentages that were typed by hand."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tasks.desk.kid.phrases import Phrases
from tasks.desk.kid.stored import Option, StoredProduct

_TYPED_PERCENTAGE = re.compile(
    r"(?<![\d.,])(\d+(?:[.,]\d+)?)(?:\s*(?:-|–|to|and|tot|bis|à)\s*(\d+(?:[.,]\d+)?))?"
    r"\s*(?:%|per ?cent|procent|prozent|pour ?cent)",
    re.IGNORECASE,
)
# The charges that each description is about. A performance fee is typed as a share of gains, which floorline lacks.
_DESCRIBED = {
    "entry_text": ("entry_charge", "acquisition_charge"),
    "exit_text": ("exit_charge", "surrender_charge"),
    "management_text": (
        *("account_charge", "fund_charge", "rebate", "net_fund_charge", "total_charge"),
        *("protected_fund_charge", "cover_fund_charge"),
    ),
    "transaction_text": ("transaction_cost",),
}


def _rates(product: StoredProduct, options: Sequence[Option]) -> dict[str, list[float]]:
    """Each charge's values as decimals: one for each policy year or fund in which it differs."""
    entry = product.entry
    funds = [] if entry.kind == "with_profit" else [option.fund for option in options]
    net = [fund["charge"] - fund["rebate"] for fund in funds]
    own = ("entry_charge", "acquisition_charge", "exit_charge", "surrender_charge", "account_charge")
    return {name: np.atleast_1d(getattr(entry, name)).tolist() for name in own} | {
        "fund_charge": [fund["charge"] for fund in funds],
        "net_fund_charge": net,
        "total_charge": [entry.account_charge + each for each in net],
        "protected_fund_charge": [entry.protected_fund.charge] if entry.protected_fund else [],
        "cover_fund_charge": [product.cover_fund.margin + product.cover_fund.charge]
        if product.cover_fund
        else [],
        "transaction_cost": transaction_costs(product, options),
        **{name: [fund[name] for fund in funds] for name in ("performance_fee", "rebate")},
    }


def transaction_costs(product: StoredProduct, options: Sequence[Option]) -> list[float]:
    """The yearly transaction costs of the options and of the cover fund, as decimals."""
    cover = product.cover_fund.transaction_cost if product.cover_fund else 0.0
    return [option.fund["transaction_cost"] for option in options] + [cover] * bool(cover)


def add_placeholders(product: StoredProduct, options: Sequence[Option], say: Phrases) -> None:
    """Let every text of `say` name the charges. One that differs by year or by fund is written as a range."""
    entry, write, rates = product.entry, say.formats, _rates(product, options)
    shown = {
        name: write.span(write.charge(min(each, default=0)), write.charge(max(each, default=0)))
        for name, each in rates.items()
    }
    fees = {name: getattr(entry, name) for name in ("entry_fee", "yearly_fee", "surrender_fee")}
    shown |= {name: write.euros(fee, 2 if fee % 1 else 0) for name, fee in fees.items()}
    years = min(entry.acquisition_years, entry.term) if entry.payments_per_year else 1
    is_charged = {name: any(each) for name, each in rates.items()} | {
        name: bool(fee) for name, fee in fees.items()
    }

    def listed(*, is_insured: bool = False, **phrases: str) -> "_Lazy":
        def parts() -> Iterator[str]:
            for name, key in phrases.items():
                if is_charged[name]:
                    yield say(key, rate=shown[name], amount=shown[name], period=write.period(years))
            if is_insured:
                yield say("charge_for_cover")

        return _Lazy(lambda: "; ".join(parts()) or say("no_charge"))

    single = not entry.payments_per_year
    say.everywhere |= shown | {
        "acquisition_years": years,
        "entry_charges": listed(
            entry_charge="charge_of_premium",
            entry_fee="fee_per_premium",
            acquisition_charge="charge_of_premium" if single else "charge_of_all_premiums",
        ),
        "exit_charges": listed(
            exit_charge="charge_of_payout",
            surrender_charge="charge_on_surrender",
            surrender_fee="fee_on_surrender",
        ),
        "ongoing_charges": listed(
            yearly_fee="fee_of_policy",
            account_charge="charge_of_policy",
            net_fund_charge="charge_of_fund",
            protected_fund_charge="charge_of_protected_fund",
            cover_fund_charge="charge_of_cover_fund",
            is_insured=bool(entry.death_benefit),
        ),
    }


class _Lazy:
    """A text that is made only if it is printed, so that the phrases of an unused placeholder need no confirming."""

    def __init__(self, make: Callable[[], str]) -> None:
        self._make = make

    def __str__(self) -> str:
        return self._make()


def typed_percentage_objections(
    product: StoredProduct, options: Sequence[Option], say: Phrases
) -> Iterator[str]:
    """A sentence for each percentage in a cost description that is none of the charges that it describes."""
    rates = _rates(product, options)
    for key, names in _DESCRIBED.items():
        text, charges = (
            say.entry(key),
            [100 * rate for name in names for rate in rates[name] if rate] or [0.0],
        )
        if any(0 in rates[name] and len(rates[name]) > 1 for name in names):
            charges.append(0.0)
        for typed in filter(None, (each for pair in _TYPED_PERCENTAGE.findall(text.value) for each in pair)):
            if not any(_is_rounded_from(typed, charge) for charge in charges):
                actual = ", ".join(f"{charge:g} %" for charge in sorted({round(each, 4) for each in charges}))
                yield (
                    f'The text {text.place} says {typed} %, but for the product "{product.entry.id}" those charges are '
                    f"{actual}. Write a placeholder such as {{{names[0]}}} in place of the figure."
                )


def _is_rounded_from(typed: str, charge: float) -> bool:
    """Whether `typed` is `charge`, both in percent, to two decimals."""
    return abs(float(typed.replace(",", ".")) - charge) <= 0.00501
