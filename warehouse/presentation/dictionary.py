"""The data dictionary, from the schemas."""

from warehouse.schema import VIEWS

_INTRODUCTION = """# Data dictionary

Every view also has `valuation_date`, and holds unrounded figures. A row is identified by that date and the columns
in bold. `history.<view>` has the same columns plus `run_id` and `sequence`, for every run; the last four views
have no such twin. `make docs` writes this page from the schemas.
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
