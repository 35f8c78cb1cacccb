"""Looks for signs that a price history leaves out the dividends, which would understate the fund's returns."""

import numpy as np

from pricing.market.plausibility import income_left_out
from pricing.market.prices import PriceHistory
from pricing.problems import Code, Message, Setting
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable

_SAMPLE_ROWS, _LONGEST_TITLE = 250, 160


def check_income(table: InputTable, day: int, price: int, history: PriceHistory) -> None:
    """Refuse prices that another column outgrows as a total return would, or warn if the user has named them.

    The rows of `table` are those of `history`.
    """
    rows = np.unique(np.linspace(0, len(table.rows) - 1, _SAMPLE_ROWS).astype(int))
    sample = PriceHistory(history.dates[rows], history.prices[rows])
    for column in table.spare_columns([day, price]):
        either_mark = np.array([parse_number(table.rows[row][column])[:2] for row in rows.tolist()])
        if not (income := max(income_left_out(sample, values) for values in either_mark.T)):
            continue
        finding = (
            f"{table.column_name(column)} moves with the prices in {table.column_name(price)}, but grows by "
            f"{income:.1%} "
            "a year more, as a series does that includes the dividends. The risk figures need that total return"
        )
        if not table.headings[price].is_named:
            remedy = Message("To choose the series, ", table.choice_of("price", sorted([price, column])))
            table.refuse(Code.AMBIGUOUS, finding, remedy)
        table.warn(
            Message(finding, ". If that column is something else, use ", ignore_setting(table.format, column))
        )
    _show_titles(table)


def _show_titles(table: InputTable) -> None:
    """Quote the text above the header: no figure shows whether an index includes dividends, but its title may."""
    titles = [index for index in table.skipped if table.grid.lines[index] < table.header_line]
    if titles and not table.format.is_declared:
        text = "; ".join(" ".join(" ".join(table.grid.rows[index]).split()) for index in titles)
        table.warn(
            Message(
                f"the text above the header reads {text[:_LONGEST_TITLE]!r}. Check that the prices include dividends, "
                "as those of a total-return index or an accumulating fund do. A declared ",
                Setting("format"),
                " ends this warning",
            )
        )
