"""The chart of a fund's past performance within a product, by annex VIII of Delegated Regulation 2017/653."""

from collections.abc import Iterator

from pricing.savings.past_performance import return_in_policy
from tasks.desk.kid.phrases import Block, Phrases, paragraph
from tasks.desk.kid.stored import Option, StoredProduct
from warehouse.schema.columns import Row


def _chart_years(past: list[Row]) -> int:
    """The number of years that the chart spans: ten, or five for a fund with fewer complete years (points 5 and 6)."""
    return 5 if sum(row["fund_return"] is not None for row in past) < 5 else 10


def past_performance(product: StoredProduct, option: Option, say: Phrases) -> Iterator[Block]:
    name, rows = say.name("fund_name", option.fund["name"]), option.past[-_chart_years(option.past) :]
    subject = f"{say.product_name}: {name} ({say('fund_code')})"
    yield {
        "kind": "title",
        "text": say("past_performance_title"),
        "subject": subject,
        "maker": say("insurer_name"),
    }
    launch = say("fund_launch", year=rows[0]["first_year"]) if rows[0]["first_year"] else ""
    if not (years := [row for row in rows if row["fund_return"] is not None]):
        yield paragraph(say("past_too_short"), launch)
        return
    has_benchmark = say.is_on("fund_shows_benchmark")
    if has_benchmark and (lacking := [row["year"] for row in years if row["benchmark_return"] is None]):
        say.objections.append(
            f'The chart of the fund "{option.fund["fund_id"]}" is to show its benchmark, but that has no return for '
            f"{lacking[0]}. Complete the fund's benchmark in the catalogue, and price the date again."
        )
    variant, changed = "_with_benchmark" * has_benchmark, int(say("fund_changed_in") or 0)
    yield paragraph(say(f"past_no_guide{variant}"), style="bold")
    yield paragraph(say(f"past_chart{variant}", years=len(rows)), style="lead")

    def bars(row: Row) -> list[dict[str, object] | None]:
        if row["fund_return"] is None:
            return []
        net = return_in_policy(
            row["fund_return"], account_charge=product.entry.account_charge, rebate=option.fund["rebate"]
        )
        values = [net, row["benchmark_return"]][: 1 + has_benchmark]
        return [
            None if value is None else {"value": value, "label": say.formats.points(value)}
            for value in values
        ]

    columns = [
        {"year": row["year"], "bars": bars(row), "is_shaded": row["year"] <= changed and row in years}
        for row in rows
    ]
    yield {"kind": "bars", "columns": columns, "series": say.words("past_series")[: 1 + has_benchmark]}
    if any(column["is_shaded"] for column in columns):
        yield paragraph(say("past_changed"), style="bold")
    if warning := say.description("fund_past_warning"):
        yield paragraph(warning, style="bold")
    yield paragraph(say("past_charges"), style="bold")
    yield paragraph(launch, say("past_currency"))
