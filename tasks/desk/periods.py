"""The stored dates that make up a reporting period."""

from datetime import date

from pricing.phrases import period, some
from pricing.problems import Code, Command, Message, Problem, Setting
from tasks.sources.calendar import each_day, is_month_end, month_end
from warehouse.closing import is_closed_as_it_stands
from warehouse.errors import NotStored
from warehouse.views.reader import Reader


def dates_of_period(
    reader: Reader, start: date | None, end: date | None, *, month_ends: bool, closed: bool
) -> tuple[list[date], list[str]]:
    """The period's dates, with warnings about what it lacks. By default the period covers all stored dates."""
    newest, closings = reader.stored_date(None), reader.ledger.closings
    start, end = start or reader.dates()[0], end or newest
    dates = [day for day in reader.dates() if start <= day <= end]
    warnings: list[str] = []
    if month_ends:
        dates, warnings = _month_ends(reader.dates(), start, end)
    if not dates:
        reason = f"No {'month end' if month_ends else 'date'} from {start} to {end} is stored"
        remedy = Message(
            "Choose another period, or price this one with ",
            Command("backfill", (("from", start), ("to", end))),
        )
        raise NotStored(Problem(Code.NOT_STORED, "", "", reason, remedy, "start"))
    still_open = [day for day in dates if day not in closings]
    if closed and still_open and (month_ends or still_open == dates):
        remedy = Message("Close them with ", Command("close"), ", or leave out ", Setting("closed", True))
        raise NotStored(
            Problem(
                Code.NOT_STORED,
                "",
                "",
                f"The period has dates that are not closed: {period(still_open)}",
                remedy,
                "closed",
            )
        )
    if closed and still_open:
        warnings.append(f"The dates that are not closed are left out: {period(still_open)}.")
    if restated := [
        day for day in dates if day in closings and not is_closed_as_it_stands(reader.ledger, day)
    ]:
        shown = (
            "the closed figures, and not the restated ones"
            if closed
            else "the restated figures, and not the closed ones"
        )
        warnings.append(f"Restated since the closing: {period(restated)}. This workbook has {shown}.")
    return [day for day in dates if not closed or day in closings], warnings


def _month_ends(stored: list[date], start: date, end: date) -> tuple[list[date], list[str]]:
    """Each month's last stored date, if that is the end of the month and lies in the period."""
    last = {day.replace(day=1): day for day in stored}
    months = sorted({day.replace(day=1) for day in each_day(start, end)})
    dates = [last[month] for month in months if month in last and is_month_end(last[month])]
    lacking = [
        f"{month:%Y-%m}"
        for month in months
        if last.get(month) not in dates and start <= month_end(month) <= end
    ]
    warnings = [f"These months are left out, because their last business day is not stored: {some(lacking)}."]
    return [day for day in dates if start <= day <= end], warnings * bool(lacking)
