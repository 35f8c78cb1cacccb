"""A KID's three tables, as annexes V and VII of Delegated Regulation 2017/653 lay them out."""

from collections.abc import Callable, Sequence
from itertools import takewhile

from tasks.desk.kid.charges import transaction_costs, typed_percentage_objections
from tasks.desk.kid.formats import payout_places
from tasks.desk.kid.phrases import Block, Phrases, TableCell, cell, table
from tasks.desk.kid.stored import Option, StoredProduct
from tasks.products.savings.entry import SavingsEntry
from warehouse.schema.columns import Row

SCENARIOS = ("stress", "unfavourable", "moderate", "favourable")
Figure = Callable[[Row], float]


def investment(entry: SavingsEntry, say: Phrases) -> str:
    amount = say.formats.euros(entry.product().premiums_paid(1))
    if not entry.payments_per_year:
        return amount
    rise = [say("indexed", rate=say.formats.points(entry.indexation))] if entry.indexation else []
    return ", ".join((say("per_year", amount=amount), *rise))


def _is_fund_alone(options: Sequence[Option]) -> bool:
    return len(options) == 1 and bool(options[0].ept_scenarios and options[0].scenarios)


def _exits(say: Phrases, option: Option) -> list[TableCell]:
    periods = (say.formats.period(row["holding_years"]) for row in option.costs)
    return [cell(say("exit_after", period=period), "head", "figure") for period in periods]


def scenario_table(entry: SavingsEntry, option: Option, say: Phrases) -> Block:
    write, moderate, on_death = say.formats, option.scenarios["moderate"], option.scenarios.get("death")
    count, opening = (
        len(moderate),
        [f"{say('rhp')} {write.period(entry.term)}", f"{say('example')} {investment(entry, say)}"],
    )
    if entry.death_benefit:
        insured = option.costs[-1]["risk_premiums"] / (entry.term if entry.payments_per_year else 1)
        shown = write.euros(insured, 2 if 0 < insured < 10 else 0)  # A small premium would read as none.
        shown = say("per_year", amount=shown) if entry.payments_per_year else shown
        opening.append(f"{say('insurance_premium')} {shown}")

    if option.ept_scenarios:
        opening[-1] += f", {say('before_charges')}"

    def amounts(rows: list[Row], column: str, places: int) -> list[TableCell]:
        return [cell(write.euros(row[column], places), "figure") for row in rows]

    def payouts(rows: list[Row]) -> list[TableCell]:
        amounts = (write.euros(row["value"], payout_places(row["value"], row["minimum"])) for row in rows)
        return [cell(amount, "figure", "bold") for amount in amounts]

    rows = [
        [cell("\n".join(opening), "head", columns=2), *_exits(say, option)],
        [cell(say("survival" if on_death else "scenarios"), "band", columns=2 + count)],
        [cell(say("minimum"), "bold"), *_minimum(entry, moderate, say)],
    ]
    for name, label in zip(SCENARIOS, say.words("scenario_names"), strict=True):
        own = option.scenarios[name]
        rows.append([cell(label, "bold"), cell(say("get_back"), "bold"), *payouts(own)])
        rows.append(
            [
                cell("", "continued"),
                cell(say("average")),
                *(cell(write.percentage(row["annual_return"]), "figure") for row in own),
            ]
        )
    if entry.payments_per_year:
        rows.append([cell(say("invested"), columns=2), *amounts(moderate, "premiums_paid", 0)])
    if on_death:
        rows.append([cell(say("death"), "band", columns=2 + count)])
        rows.append(
            [
                cell(say("insured_event"), "bold"),
                cell(say("death_row"), "bold"),
                *payouts(on_death),
            ]
        )
        if entry.payments_per_year and entry.death_benefit:
            places = 2 if 0 < option.costs[0]["risk_premiums"] < 10 else 0
            rows.append(
                [cell(say("premium_taken"), columns=2), *amounts(option.costs, "risk_premiums", places)]
            )
    return table([1.05, 3.2, *[1.1] * count], rows)


def _minimum(entry: SavingsEntry, moderate: list[Row], say: Phrases) -> list[TableCell]:
    """The minimum of each holding period that has one. The text before them spans the periods that have none."""
    guaranteed = list(takewhile(lambda row: row["minimum"], reversed(moderate)))[::-1]
    without = len(moderate) - len(guaranteed)
    if not guaranteed:
        return [cell(say("no_minimum", period=say.formats.period(entry.term)), columns=1 + without)]
    before = (
        say("no_minimum_before", period=say.formats.period(guaranteed[0]["holding_years"])) if without else ""
    )
    amounts = (cell(say.formats.euros(row["minimum"]), "figure", "bold") for row in guaranteed)
    return [cell(before, columns=1 + without), *amounts]


def over_options(
    options: Sequence[Option], period: int, figure: Figure, write: Callable[[float], str]
) -> tuple[str, str]:
    """The lowest and highest value of a cost figure over `options`, formatted by `write`."""
    values = [figure(option.costs[period]) for option in options]
    return write(min(values)), write(max(values))


def _one_off_impact(row: Row) -> float:
    return float(row["entry_cost_impact"] + row["exit_cost_impact"])


def own_costs(entry: SavingsEntry, options: Sequence[Option], say: Phrases) -> dict[int, float] | None:
    """The policy's own costs in euros by holding period. None if they, or their impact, differ between options."""
    product, periods = entry.product(), [row["holding_years"] for row in options[0].costs]
    follows_the_fund = product.account_charge or product.deducts_monthly or product.cover_fund
    impacts = (
        over_options(options, period, _one_off_impact, say.formats.points) for period in range(len(periods))
    )
    if len(options) == 1 or follows_the_fund or any(product.exit_terms(years)[0] < 1 for years in periods):
        return None
    if any(low != high for low, high in impacts):
        return None
    return {years: product.entry_costs(years) + product.exit_terms(years)[1] for years in periods}


def cost_tables(product: StoredProduct, options: Sequence[Option], say: Phrases) -> tuple[Block, Block]:
    """The tables of costs over time and of their composition. For several options, the figures are ranges."""
    entry = product.entry
    write, periods, own = say.formats, range(len(options[0].costs)), own_costs(entry, options, say)

    def row(label: str, figure: Figure, show: Callable[[float], str], *styles: str) -> list[TableCell]:
        spans = [write.span(*over_options(options, period, figure, show)) for period in periods]
        if show == write.percentage:
            spans[1:] = [f"{span} {say('each_year')}" for span in spans[1:]]
        return [cell(label, *styles), *(cell(span, "figure", *styles) for span in spans)]

    rows = [
        [
            cell(say("before_charges").capitalize() if _is_fund_alone(options) else "", "head"),
            *_exits(say, options[0]),
        ],
        row(say("total_costs"), lambda costs: costs["total_costs"], write.euros, "bold"),
    ]
    contract, funds = (f"– {label}" for label in say.words("split_rows"))
    if own:
        rows.append(row(contract, lambda costs: own[costs["holding_years"]], write.euros))
        rows.append(row(funds, lambda costs: costs["total_costs"] - own[costs["holding_years"]], write.euros))
    rows.append(
        row(f"{say('impact')} (*)", lambda costs: costs["annual_cost_impact"], write.percentage, "bold")
    )
    if own:
        rows.append(row(contract, _one_off_impact, write.percentage))
        rows.append(
            row(funds, lambda costs: costs["annual_cost_impact"] - _one_off_impact(costs), write.percentage)
        )
    return table([1.3, *[1.5] * len(periods)], rows), _composition(product, options, say, is_split=bool(own))


def _composition(stored: StoredProduct, options: Sequence[Option], say: Phrases, *, is_split: bool) -> Block:
    write, entry, product = say.formats, stored.entry, stored.entry.product()
    contract, funds = (f"\n– {label}" * is_split for label in say.words("split_rows"))

    def row(label: str, description: str, part: str, shown: str = "") -> list[TableCell]:
        # A day from before performance fees had their own column has none.
        impact = over_options(
            options, -1, lambda costs: costs[f"{part}_cost_impact"] or 0.0, write.percentage
        )
        return [cell(label, "bold"), cell(description), cell(shown or write.span(*impact), "figure")]

    def describe(key: str, charges: str, note: str = "") -> str:
        if not _is_fund_alone(options):
            return say.description(key, note)
        return f"{say.everywhere[charges]}. {say(note) if note else ''}"  # The insurer's texts describe the policy.

    if not _is_fund_alone(options):
        say.objections += typed_percentage_objections(stored, options, say)
    ends_early = not entry.exit_charge and product.has_surrender_costs
    trading = transaction_costs(stored, options)
    rate = write.span(write.number(100 * min(trading), 2), write.number(100 * max(trading), 2))
    has_fee = any(option.fund["performance_fee"] for option in options)
    rows = [
        [
            cell(say("one_off"), "head", columns=2),
            cell(say("composition_column", period=write.period(entry.term)), "head", "figure"),
        ],
        row(say("entry") + contract, describe("entry_text", "entry_charges"), "entry"),
        row(
            say("exit") + contract,
            describe("exit_text", "exit_charges") + (f" {say('exit_na')}" if ends_early else ""),
            "exit",
            say("not_applicable") if ends_early else "",
        ),
        [cell(say("ongoing"), "band", columns=3)],
        row(
            say("management") + funds,
            describe("management_text", "ongoing_charges", "management_note"),
            "management",
        ),
        row(say("transaction") + funds, say("transaction_text", rate=rate), "transaction"),
        [cell(say("incidental"), "band", columns=3)],
        row(
            say("performance_fee") + funds,
            say.description("performance_text", "performance_note") if has_fee else say("no_performance_fee"),
            "performance",
        ),
    ]
    return table([1.6, 4.2, 1.45], rows)
