"""Generates the manual's data dictionary from the schemas."""

from warehouse.schema import VIEWS

_INTRODUCTION = """# Data dictionary

This page lists the warehouse's views and their columns. `make docs` generates it from the schemas.

Every view also has the column `valuation_date`. That date and the columns in bold identify a row. Figures are stored
unrounded.

A view shows the newest run of each date. `history.<view>` shows every run, and has the extra columns `run_id` and
`sequence`. The views from `risk_classes_to_show` to the end of this page have no history view.
`closed.<view>` has the same columns as the view, and shows each closed date as it was at its newest closing.
"""


def dictionary_markdown() -> str:
    lines = [_INTRODUCTION]
    for view in VIEWS:
        lines += [
            f"## {view.name}\n\n{view.description}.\n",
            "| column | type | unit | meaning |",
            "|---|---|---|---|",
        ]
        for column in view.own_columns:
            name = f"**{column.name}**" if column in view.key else column.name
            null = f". NULL {column.null_cases}" if column.null_cases else ""
            lines.append(f"| {name} | {column.type} | {column.unit} | {column.meaning}{null} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary_markdown(), end="")
