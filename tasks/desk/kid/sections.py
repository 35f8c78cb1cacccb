"""The three kinds of document, section by section, in the order of annex I of Delegated Regulation 2017/653."""

import math
from collections.abc import Iterator, Sequence

from pricing.savings.past_performance import window_years
from tasks.desk.kid.phrases import Block, Phrases, heading, paragraph
from tasks.desk.kid.stored import Option, StoredProduct
from tasks.desk.kid.tables import SCENARIOS, cost_tables, investment, over_options, own_costs, scenario_table
from tasks.products.savings.entry import SavingsEntry

# Article 11.
_GENERIC_STATEMENTS = {"objectives": ("options_types", "where_options"), "investor": ("options_investor",)}
# Five phrases serve the six credit risk classes.
_CREDIT_WORD = {1: 0, 2: 1, 3: 2, 4: 3, 5: 3, 6: 4}


def single_option(options: Sequence[Option]) -> Option | None:
    """The one option whose full KID can be written. Otherwise the KID is the generic one."""
    return options[0] if len(options) == 1 and options[0].scenarios else None


def whole_kid(product: StoredProduct, options: Sequence[Option], say: Phrases) -> Iterator[Block]:
    """The blocks of a KID: the full KID for one option, or the generic KID for several."""
    entry, only = product.entry, single_option(options)
    fund = only if entry.kind != "with_profit" else None
    yield {"kind": "title", "text": say("title"), "subject": say.product_name, "maker": say("insurer_name")}
    yield heading(say("purpose_title"))
    yield paragraph(say("purpose"))
    yield from _identity(product, fund, say)
    yield heading(say("what_title"))
    for key in ("type", "term", "objectives", "investor", "insurance"):
        added = say(f"fund_{key}") if fund and key in ("objectives", "investor") else ""
        generic = () if only else map(say, _GENERIC_STATEMENTS.get(key, ()))
        yield paragraph(say(key), added, *generic, lead=say(f"what_{key}"))
    yield from _risks(entry, options, say, fund)
    yield heading(say("scenarios_title"), 2)
    if only:
        yield from _scenarios(entry, only, say)
    else:
        yield paragraph(
            say("scenario_B"), say("options_performance"), say("where_options"), say("insurer_tax")
        )
    yield heading(say("default_title"))
    yield paragraph(say("insurer_unable_to_pay"))
    yield from _costs(product, options, say)
    yield heading(say("hold_title"))
    yield paragraph(f"{say('rhp')} {say.formats.period(entry.term)}", style="lead")
    yield paragraph(say("holding"))
    yield heading(say("complain_title"))
    yield paragraph(say("insurer_complaints"))
    yield heading(say("other_title"))
    yield paragraph(say("insurer_other_information"), *_past_figures(entry, fund, say))


def option_document(product: StoredProduct, option: Option, say: Phrases) -> Iterator[Block]:
    """The blocks of one option's document, which goes with the generic KID.

    Its figures include the policy's costs, unless the fund is known only from its manager's EPT.
    """
    yield {
        "kind": "title",
        "text": say("option_title"),
        "subject": say.name("fund_name", option.fund["name"]),
        "maker": say("insurer_name"),
    }
    yield heading(say("purpose_title"))
    yield paragraph(say("option_purpose_before_charges" if option.ept_scenarios else "option_purpose"))
    yield from _identity(product, option, say)
    yield heading(say("what_title"))
    for key in ("objectives", "investor"):
        yield paragraph(say(f"fund_{key}"), lead=say(f"what_{key}"))
    yield from _risks(product.entry, [option], say, option)
    yield heading(say("scenarios_title"), 2)
    yield from _scenarios(product.entry, option, say)
    yield from _costs(product, [option], say)
    if any(past := _past_figures(product.entry, option, say)):
        yield heading(say("past_performance_title"))
        yield paragraph(*past)


def _past_figures(entry: SavingsEntry, fund: Option | None, say: Phrases) -> tuple[str, ...]:
    """Where past performance and the earlier scenarios are published. Category 2 must say so (article 8(3))."""
    key = "fund_past_performance" if fund else "past_performance"
    if entry.category != 2 and not (fund and say.entry(key).is_final):
        return ()
    if "{years}" in say.entry(key).value and not (fund and fund.past):
        say.objections.append(
            f"The text {say.entry(key).place} has {{years}}, which is known only for a fund with a chart of past "
            "performance. Type the number for any other."
        )
    past = say(key, years=sum(row["fund_return"] is not None for row in (fund.past if fund else ())))
    if entry.category != 2:
        return (past,)
    if not past.strip():
        say.objections.append(
            f"The text {say.entry(key).place} is empty, but in category 2 it must say where past performance is "
            "published."
        )
    return past, say("earlier_scenarios")


def _identity(product: StoredProduct, fund: Option | None, say: Phrases) -> Iterator[Block]:
    yield heading(say("product_title"))
    yield paragraph(f"({say('code')})", lead=say.product_name)
    if fund:
        yield paragraph(
            f"{say.name('fund_name', fund.fund['name'])} ({say('fund_code')})", lead=say("option")
        )
    maker = (
        say("insurer_name"),
        say("insurer_group"),
        say("insurer_website"),
        say("phone", phone=say("insurer_telephone")),
    )
    yield paragraph(" · ".join(filter(None, maker)))
    oversight = (
        say("supervisor", authority=say("insurer_authority")),
        say("authorised", state=say("insurer_state")),
    )
    yield paragraph(" · ".join((*oversight, say.formats.day(product.day))))
    if say.is_on("is_complex"):
        yield {"kind": "alert", "text": say("alert")}


def _risks(
    entry: SavingsEntry, options: Sequence[Option], say: Phrases, fund: Option | None
) -> Iterator[Block]:
    classes, risk = [option.risk["summary_risk_indicator_to_show"] for option in options], options[0].risk
    low, high, term = min(classes), max(classes), entry.term
    yield heading(say("risk_title"))
    yield heading(say("sri_title"), 2)
    below = " ".join((say("sri_period", years=term), say("sri_early"), *_liquidity_warning(options, say)))
    yield {
        "kind": "scale",
        "low": low,
        "high": high,
        "ends": [say("sri_low"), say("sri_high")],
        "text": below,
    }
    if low < high:
        rating = say("sri_range", low=low, high=high)
    else:
        rating = say("sri_B1", **{"class": low, "class_words": say.words("class_words")[low - 1]})
    if len(options) > 1:
        reason = say("options_vary")
    else:
        reason = say(
            "sri_B2",
            market_words=say.words("market_words")[risk["market_risk_class_to_show"] - 1],
            credit_words=say.words("credit_words")[_CREDIT_WORD[risk["credit_risk_class"]]],
        )
    yield paragraph(say("sri_A"), rating, reason)
    foreign = {option.facts["ept_currency"] for option in options} - {None, "EUR"}
    if say.is_on("has_currency_risk"):
        yield paragraph(say("sri_C"), style="bold")
    if foreign:
        yield paragraph(
            say("option_currency", currency=min(foreign)) if fund else say("options_currency"), style="bold"
        )
    if any(others := (say("other_risks"), say("fund_other_risks") if fund else "")):
        yield paragraph(*others)
    guaranteed = _guaranteed_share(options[0]) if entry.kind == "with_profit" else entry.guarantee
    # Rounded down, so that no more is promised than the contract does.
    tenths = math.floor(round(1000 * guaranteed, 6))
    share = say.formats.number(tenths / 10, 1 if tenths % 10 else 0)
    protection = (say("sri_F", share=share), say("sri_G", years=term)) if guaranteed else (say("sri_H"),)
    yield paragraph(*protection, say("sri_I"), say("sri_J") if say.is_on("has_protection_scheme") else "")


def _guaranteed_share(option: Option) -> float:
    at_term = option.scenarios["moderate"][-1]
    return float(at_term["minimum"] / at_term["premiums_paid"])


def _liquidity_warning(options: Sequence[Option], say: Phrases) -> list[str]:
    """The warning of annex III, point 3, if the insurer or the manager of any of the funds sees the need."""
    stated = {option.facts["ept_liquidity"] for option in options}
    if say.is_on("is_illiquid") or "illiquid" in stated:
        return [say("sri_illiquid")]
    return [say("sri_liquidity")] if say.is_on("has_liquidity_risk") or "liquidity_risk" in stated else []


def _scenarios(entry: SavingsEntry, option: Option, say: Phrases) -> Iterator[Block]:
    sources, until, runs = say.words("sources"), option.benchmark_until, option.scenarios
    if entry.category == 2:
        basis = say("scenario_C_category2", years=window_years(entry.term), source=sources[until is not None])
    else:
        basis = say("scenario_C_other")
    yield paragraph(say("scenario_B"), basis, style="lead")
    yield scenario_table(entry, option, say)
    yield paragraph(
        say("option_scenarios_before_charges" if option.ept_scenarios else "scenario_A"),
        say("scenario_D"),
        say.description("scenario_basis") if entry.category != 2 else "",
    )
    for name, label in zip(SCENARIOS, say.words("scenario_names"), strict=True):
        if start := runs[name][-1]["period_start"]:
            ends = {"start": start.year, "end": runs[name][-1]["period_end"].year}
            source = sources[bool(until and start <= until)]
            yield paragraph(
                say("scenario_E", years="{start}–{end}".format(**ends), source=source, **ends),
                lead=f"{label}:",
                style="item",
            )
    # Annex V, point 9: only a table without an earlier exit needs to say what that costs.
    is_costly = entry.guarantee or entry.product().has_surrender_costs
    early = say("scenario_F") if is_costly and len(runs["moderate"]) == 1 else ""
    condition = say("scenario_G", conditions=say("conditions")) if runs["moderate"][-1]["minimum"] else ""
    yield paragraph(early, condition, say("insurer_tax"))


def _costs(product: StoredProduct, options: Sequence[Option], say: Phrases) -> Iterator[Block]:
    entry, write, (over_time, composition) = product.entry, say.formats, cost_tables(product, options, say)
    yield heading(say("costs_title"))
    total = say("options_total_costs") if own_costs(entry, options, say) else ""
    yield paragraph(say("costs_warning"), say("options_costs") if len(options) > 1 else "", total)
    yield heading(say("over_time_title"), 2)
    yield paragraph(say("over_time"), say("assumed"))
    for assumption in (say("assumed_1"), say("assumed_2", amount=investment(entry, say))):
        yield paragraph(assumption, style="item")
    yield over_time
    before = over_options(options, -1, lambda costs: math.expm1(costs["gross_return"]), write.points)
    after = over_options(
        options,
        -1,
        lambda costs: math.expm1(costs["gross_return"]) - costs["annual_cost_impact"],
        write.points,
    )
    note = say("impact_note", before=write.span(*before), after=write.span(*after))
    yield paragraph("(*)", note, say("shared_costs") if say.is_on("pays_the_seller") else "")
    yield heading(say("composition_title"), 2)
    yield composition
