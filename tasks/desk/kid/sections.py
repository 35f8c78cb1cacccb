"""The three kinds of document, section by section, in the order of annex I of Delegated Regulation 2017/653."""

import math
from collections.abc import Iterator, Sequence

from pricing.savings.past_performance import window_years
from tasks.desk.kid.phrases import Block, Phrases, heading, paragraph
from tasks.desk.kid.stored import Option, StoredProduct
from tasks.desk.kid.tables import SCENARIOS, cost_tables, investment, over_options, scenario_table
from tasks.products.savings.entry import SavingsEntry

# Five phrases serve the six credit risk classes.
_CREDIT_WORD = {1: 0, 2: 1, 3: 2, 4: 3, 5: 3, 6: 4}


def whole_kid(product: StoredProduct, options: Sequence[Option], say: Phrases) -> Iterator[Block]:
    """The blocks of a KID: the full KID for one option, or the generic KID for several."""
    entry, only = product.entry, options[0] if len(options) == 1 else None
    fund = only if entry.kind != "with_profit" else None
    yield {"kind": "title", "text": say("title"), "subject": say.product_name, "maker": say("insurer_name")}
    yield heading(say("purpose_title"))
    yield paragraph(say("purpose"))
    yield from _identity(product, fund, say)
    yield heading(say("what_title"))
    for key in ("type", "term", "objectives", "investor", "insurance"):
        added = say(f"fund_{key}") if fund and key in ("objectives", "investor") else ""
        where = say("where_options") if not only and key == "objectives" else ""
        yield paragraph(say(key), added, where, lead=say(f"what_{key}"))
    yield from _risks(entry, options, say)
    yield heading(say("default_title"))
    yield paragraph(say("insurer_unable_to_pay"))
    yield from _costs(entry, options, say)
    yield heading(say("hold_title"))
    yield paragraph(f"{say('rhp')} {say.formats.period(entry.term)}", style="lead")
    yield paragraph(say("holding"))
    yield heading(say("complain_title"))
    yield paragraph(say("insurer_complaints"))
    yield heading(say("other_title"))
    yield paragraph(say("insurer_other_information"), say("fund_past_performance") if fund else "")


def option_document(product: StoredProduct, option: Option, say: Phrases) -> Iterator[Block]:
    """The blocks of one option's document, which goes with the generic KID. Its figures include the policy's costs."""
    yield {
        "kind": "title",
        "text": say("option_title"),
        "subject": fund_name(option, say),
        "maker": say("insurer_name"),
    }
    yield heading(say("purpose_title"))
    yield paragraph(say("option_purpose"))
    yield from _identity(product, option, say)
    yield heading(say("what_title"))
    for key in ("objectives", "investor"):
        yield paragraph(say(f"fund_{key}"), lead=say(f"what_{key}"))
    yield from _risks(product.entry, [option], say)
    yield from _costs(product.entry, [option], say)
    if past := say("fund_past_performance"):
        yield heading(say("past_performance_title"))
        yield paragraph(past)


def fund_name(option: Option, say: Phrases) -> str:
    return say.name("fund_name", option.fund["name"])


def _identity(product: StoredProduct, fund: Option | None, say: Phrases) -> Iterator[Block]:
    yield heading(say("product_title"))
    yield paragraph(f"({say('code')})", lead=say.product_name)
    if fund:
        yield paragraph(f"{fund_name(fund, say)} ({say('fund_code')})", lead=say("option"))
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


def _risks(entry: SavingsEntry, options: Sequence[Option], say: Phrases) -> Iterator[Block]:
    classes, risk = [option.risk["summary_risk_indicator_to_show"] for option in options], options[0].risk
    low, high, term = min(classes), max(classes), entry.term
    yield heading(say("risk_title"))
    yield heading(say("sri_title"), 2)
    below = " ".join((say("sri_period", years=term), say("sri_early")))
    yield {
        "kind": "scale",
        "low": low,
        "high": high,
        "ends": [say("sri_low"), say("sri_high")],
        "text": below,
    }
    rating = say("sri_range", low=low, high=high)
    if low == high:
        rating = say("sri_B1", **{"class": low, "class_words": say.words("class_words")[low - 1]})
    reason = say("options_vary")
    if len(options) == 1:
        reason = say(
            "sri_B2",
            market_words=say.words("market_words")[risk["market_risk_class_to_show"] - 1],
            credit_words=say.words("credit_words")[_CREDIT_WORD[risk["credit_risk_class"]]],
        )
    yield paragraph(say("sri_A"), rating, reason)
    if say.is_on("has_currency_risk"):
        yield paragraph(say("sri_C"), style="bold")
    # Rounded down, so that no more is promised than the contract does.
    tenths = math.floor(round(1000 * entry.guarantee, 6))
    share = say.formats.number(tenths / 10, 1 if tenths % 10 else 0)
    protection = (say("sri_F", share=share), say("sri_G", years=term)) if entry.guarantee else (say("sri_H"),)
    yield paragraph(*protection, say("sri_I"), say("sri_J") if say.is_on("has_protection_scheme") else "")
    yield heading(say("scenarios_title"), 2)
    if len(options) == 1:
        yield from _scenarios(entry, options[0], say)
    else:
        yield paragraph(say("scenario_B"), say("where_options"), say("insurer_tax"))


def _scenarios(entry: SavingsEntry, option: Option, say: Phrases) -> Iterator[Block]:
    sources, until, runs = say.words("sources"), option.benchmark_until, option.scenarios
    if entry.category == 2:
        basis = say("scenario_C_category2", years=window_years(entry.term), source=sources[until is not None])
    else:
        basis = say("scenario_C_other")
    yield paragraph(say("scenario_B"), basis, style="lead")
    yield scenario_table(entry, option, say)
    yield paragraph(
        say("scenario_A"), say("scenario_D"), say("scenario_basis") if entry.category != 2 else ""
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
    early = say("scenario_F") if entry.guarantee or entry.product().has_surrender_costs else ""
    condition = say("scenario_G", conditions=say("conditions")) if entry.guarantee else ""
    yield paragraph(early, condition, say("insurer_tax"))


def _costs(entry: SavingsEntry, options: Sequence[Option], say: Phrases) -> Iterator[Block]:
    write, (over_time, composition) = say.formats, cost_tables(entry, options, say)
    yield heading(say("costs_title"))
    yield paragraph(say("costs_warning"), say("options_costs") if len(options) > 1 else "")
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
