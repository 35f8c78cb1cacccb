"""Each day's par swap rates. A day with a few gaps is kept, and one with many is refused."""

from datetime import date, timedelta

from pricing.market.curve import CurveShape
from pricing.market.extrapolation import MOST_MISSING
from pricing.market.par_rates import ParRates, is_skipped, skipped_note
from pricing.market.plausibility import implausible_rate
from pricing.phrases import some, term_name
from pricing.problems import Code
from tasks.sources.readers.curve_days import CurveDays
from tasks.sources.readers.curve_units import CHECK_RATE_OR_UNIT
from tasks.sources.tables.source import WarningNote

# Over a longer time the quoted tenors may simply have changed.
_RECENT = timedelta(days=7)


def par_curves(
    history: CurveDays, notes: list[str]
) -> tuple[dict[date | None, CurveShape], dict[date | None, list[int]]]:
    """The par rates of each valid day, and the tenors that each of those days lacks but the day before had."""
    curves: dict[date | None, CurveShape] = {}
    lost_tenors: dict[date | None, list[int]] = {}
    previous_day, previous = date.min, list[int]()
    for when, day in history.days.items():
        if day.problems:
            continue
        quotes = {float(tenor): rate for tenor, rate in day.known().items() if not is_skipped(float(tenor))}
        tenors = sorted(map(int, quotes))
        usual = previous if when and when - previous_day <= _RECENT else []
        lost = [tenor for tenor in usual if tenor not in quotes]
        if broken := [tenor for tenor in quotes if tenor % 1]:
            reason = f"the tenor {term_name(broken[0])} is not a whole number of years"
            day.reject(Code.UNSUPPORTED, reason, "Give each swap's tenor in whole years", broken[0])
        elif not quotes:
            day.reject(Code.MISSING, "there is no par rate for a year or longer", "Fill in the missing rates")
        elif (rate := implausible_rate(list(quotes.values()))) is not None:
            day.reject(Code.IMPLAUSIBLE, f"a par rate of {rate:.1%} is not plausible", CHECK_RATE_OR_UNIT)
        elif len(lost) > MOST_MISSING * len(usual):
            reason = (
                f"{when} lacks over {MOST_MISSING:.0%} of the quotes of {previous_day}. "
                f"The missing tenors are {some(lost)} years"
            )
            day.reject(Code.MISSING, reason, "Fill in the missing rates, or remove that day")
        else:
            curves[when] = ParRates(tuple(tenors), tuple(quotes[tenor] for tenor in tenors))
            # A lone day has no day before, but its file shows how far it was meant to reach.
            beyond = [
                int(each) for each in map(float, day.figures) if each > tenors[-1] and len(history.days) == 1
            ]
            lost_tenors[when] = lost or beyond
            previous_day, previous = when or date.min, tenors
    if skipped := sorted(
        {tenor for day in history.days.values() for tenor in map(float, day.figures) if is_skipped(tenor)}
    ):
        notes.append(WarningNote(skipped_note(skipped)))
    return curves, lost_tenors
