"""Every setting that a reader suggests gives the right figures, and no reader suggests one of several candidates."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import pytest

from pricing.problems import Code, Message, Setting
from tasks.config.file_formats import FileFormat
from tasks.errors import InputError
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.funds import read_fund_list
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.source import Download
from tests.support.data import ROOT
from tests.support.dialects import DIALECTS, open_workbook, text_file, workbook
from tests.support.readers import SAMPLES


class Reader(NamedTuple):
    """`read` takes a file, its format and the keys of `section`. `figures` picks from its value."""

    read: Callable
    figures: Callable
    section: str = ""

    def __call__(self, file, keys):
        formats = {key: value for key, value in keys.items() if key in FileFormat.model_fields}
        others = {key: value for key, value in keys.items() if key not in formats}
        return self.read(file, FileFormat(**formats).table_format, **others)


def _read_quotes(file, table_format, type="normal", unit="bp", **keys):
    return read_swaptions(file, table_format, quote_type=type, unit=unit, **keys)


def _read_curve(file, table_format, **keys):
    return read_curves([file], table_format, **keys)


FLOWS = Reader(read_cash_flows, lambda flows: flows.amounts)
CURVE = Reader(_read_curve, lambda file: list(file.curves.values())[-1].rates, "curve")
QUOTES = Reader(_read_quotes, lambda days: days[None].values * 1e4, "volatility")
EXPIRIES = Reader(_read_quotes, lambda days: days[None].expiries, "volatility")
SHIFT = Reader(_read_quotes, lambda days: [days[None].shift], "volatility")
PAID_AT_EXPIRY = Reader(_read_quotes, lambda days: [days[None].paid_at_expiry], "volatility")
WINGS = Reader(_read_quotes, lambda days: days[None].wings.offsets, "volatility")
PRICES = Reader(read_prices, lambda history: history.prices)
MONTHS = Reader(read_prices, lambda history: [day.month for day in history.dates.tolist()])
SALARIES = Reader(read_participants, lambda members: members.active_on(date(2020, 6, 30)).salaries)
WEIGHTS = Reader(read_participants, lambda members: members.weights)
MALE_QX = Reader(read_mortality, lambda table: table.death_rates["male"][:, 0])
BY_BIRTH = Reader(read_mortality, lambda table: [table.by_birth_year])
CHARGES = Reader(read_fund_list, lambda found: [fund.charge for fund in found.funds])
DURATIONS = Reader(read_fund_list, lambda found: [fund.duration for fund in found.funds])


class Case(NamedTuple):
    """A file that provokes a remedy, when it is read with the keys `given`.

    `outcomes` has the figures that each suggested setting gives, in the order of the message. A file that is text
    has its lines joined by bars. The `code` of a data-quality warning is None.
    """

    reader: Reader
    file: str | Download
    code: Code | None
    outcomes: list[list]
    given: dict = {}  # noqa: RUF012


def eiopa_sheet(rate):
    top = [["", "Main menu", "Euro"], ["", "", "EUR_05_06_2012_SWP_LLP_20_EXT_40_UFR_3.30"]]
    return [*top, ["", 1, rate], ["", 2, rate]]


def members(heading, first, second):
    return f"age,sex,salary,{heading}|30,F,40000,{first}|50,M,60000,{second}"


def titled_quotes(title, first=130, second=170):
    return f"{title}|expiry,tenor,quote|1,5,{first}|2,5,{second}"


TWO_SHEETS = workbook({"May": [["year", "amount"], [1, 5]], "June": [["year", "amount"], [1, 6]]})
EIOPA = workbook(
    {
        "Spot_NO_VA_shock_UP": eiopa_sheet(0.04),
        "RFR_spot_no_VA": eiopa_sheet(0.02),
        "RFR_spot_with_VA": eiopa_sheet(0.03),
    }
)
HIDDEN_MEMBER = open_workbook([["age", "sex", "salary"], [30, "F", 40000], [50, "M", 60000]], hidden_rows=[2])
HIDDEN_FLOW = open_workbook([["year", "amount"], [1, 5], [2, 6]], hidden_rows=[2])
CZECH = Download(
    "funds.csv", "id,volatility,charge\nŘízení příští,0.2,0.01\nPříšťčě,0.1,0.02\n".encode("cp1250")
)
AMBIGUOUS, CONFLICT, UNKNOWN, UNSUPPORTED = Code.AMBIGUOUS, Code.CONFLICT, Code.UNKNOWN, Code.UNSUPPORTED
BOTH, FIRST, QX = [40000, 60000], [40000], [0.2, 0.5, 1]
PREMIUM, BLACK = {"type": "premium"}, {"type": "black", "unit": "percent"}

CASES = {
    # Any table
    "unclear decimal mark": Case(FLOWS, "year;amount|1;1.250|2;980", AMBIGUOUS, [[1.25, 980], [1250, 980]]),
    "assumed decimal mark": Case(FLOWS, "year,amount|1,1.251|2,2.507", None, [[1.251, 2.507], [1251, 2507]]),
    "wrong decimal mark": Case(FLOWS, "year;amount|1;3.5", CONFLICT, [[3.5]], {"decimal": ","}),
    "unclear date order": Case(MONTHS, "date,price|01-02-2020,9|01-03-2020,9", AMBIGUOUS, [[2, 3], [1, 1]]),
    "wrong date order": Case(
        MONTHS, "date,price|01-13-2020,9|02-13-2020,9", Code.INVALID, [[1, 2]], {"date_order": "day_first"}
    ),
    "another code page": Case(CHARGES, CZECH, Code.UNREADABLE, [[0.01, 0.02]]),
    "wrong encoding": Case(CHARGES, CZECH, Code.UNREADABLE, [[0.01, 0.02]], {"encoding": "utf-8"}),
    "unknown encoding": Case(CHARGES, CZECH, UNKNOWN, [[0.01, 0.02]], {"encoding": "czech"}),
    "unknown sheet": Case(
        FLOWS, workbook({"May": [["year", "amount"], [1, 5]]}), UNKNOWN, [[5]], {"sheet": "July"}
    ),
    "hidden members": Case(SALARIES, HIDDEN_MEMBER, AMBIGUOUS, [FIRST, BOTH]),
    "hidden cash flows": Case(FLOWS, HIDDEN_FLOW, None, [[5], [5, 6]]),
    "data above the header": Case(FLOWS, "7,8|year,amount|1,5", AMBIGUOUS, [[5]]),
    "data as the header": Case(
        FLOWS, "1,5|2,6", CONFLICT, [[5, 6]], {"header_row": 1, "columns": {"year": "A", "amount": "B"}}
    ),
    "unknown headings": Case(FLOWS, "year,importo|1,5|2,6", Code.MISSING, [[5, 6]]),
    "one column already named": Case(
        SALARIES, "eta,sex,paga|30,F,40000", Code.MISSING, [FIRST], {"columns": {"age": "eta"}}
    ),
    "a misleading title": Case(FLOWS, "Sterling Ltd|year,amount|1,5", UNSUPPORTED, [[5]]),
    "a misleading heading": Case(FLOWS, "year,amount (cumulative)|1,5", UNSUPPORTED, [[5]]),
    "a misleading cell": Case(FLOWS, "year,amount,desk|1,5,USD", UNSUPPORTED, [[5]]),
    "a second word to ignore": Case(
        FLOWS, "Sterling & Yen Ltd|year,amount|1,5", UNSUPPORTED, [[5]], {"ignore": ["sterling"]}
    ),
    # Curves
    "unclear unit": Case(CURVE, "maturity,rate|1,0.05|2,0.1", AMBIGUOUS, [[0.0005, 0.001], [0.05, 0.1]]),
    "one percent sign": Case(CURVE, "maturity,rate|1,2%|10,0.03", AMBIGUOUS, [[0.02, 0.0003], [0.02, 0.03]]),
    "low percentages": Case(CURVE, "maturity,rate (%)|1,0.02|10,0.03", AMBIGUOUS, [[0.0002, 0.0003]]),
    "one low day": Case(
        CURVE, "date,1Y,10Y|2012-06-05,2,3|2012-06-06,0.02,0.03", AMBIGUOUS, [[0.0002, 0.0003]]
    ),
    "like discount factors": Case(CURVE, "maturity,rate|1,1|10,1", AMBIGUOUS, [[0, 0], [0.01, 0.01]]),
    "par rates in a heading": Case(CURVE, "tenor,par rate|1,2|10,3", CONFLICT, [[0.02, 0.03]]),
    "par rates in a title": Case(CURVE, "Par yields|tenor,rate|1,2|10,3", CONFLICT, [[0.02, 0.03]] * 2),
    "a column among maturities": Case(CURVE, "date,1Y,10Y,x2|2012-06-05,2,3,7", Code.INVALID, [[0.02, 0.03]]),
    "a shock sheet": Case(
        CURVE, EIOPA, UNSUPPORTED, [[0.02, 0.02], [0.03, 0.03]], {"sheet": "Spot_NO_VA_shock_UP"}
    ),
    # Swaptions
    "another type": Case(QUOTES, titled_quotes("Premiums"), CONFLICT, [[130, 170]] * 2),
    "another unit": Case(QUOTES, "expiry,tenor,vol (%)|1,5,0.7", CONFLICT, [[70]]),
    "an unknown quote column": Case(QUOTES, "expiry,tenor,livello|1,5,70", Code.MISSING, [[70]]),
    "months across": Case(EXPIRIES, ",6M,2Y|5Y,40,60", UNSUPPORTED, [[0.5, 2]]),
    "tenors down": Case(EXPIRIES, "tenor,1Y,2Y|5Y,40,60", CONFLICT, [[1, 2], [5, 5]]),
    "a column among tenors": Case(QUOTES, "expiry,1Y,2Y,mean|5Y,40,60,50", Code.INVALID, [[40, 60]]),
    "no shift": Case(SHIFT, "expiry,5Y|1Y,20", Code.MISSING, [[0.02]], BLACK | {"type": "shifted_black"}),
    "a shift for Black quotes": Case(SHIFT, "expiry,5Y|1Y,20", CONFLICT, [[0.02]], BLACK | {"shift": 0.02}),
    "another shift": Case(
        SHIFT,
        titled_quotes("Shift 3%", 20, 18),
        CONFLICT,
        [[0.03], [0.02]],
        BLACK | {"type": "shifted_black", "shift": 0.02},
    ),
    "straddles": Case(QUOTES, titled_quotes("Straddles"), CONFLICT, [[65, 85], [130, 170]], PREMIUM),
    "payers": Case(
        QUOTES,
        "expiry,tenor,premium,side|1,5,130,payer",
        CONFLICT,
        [[130], [65]],
        PREMIUM | {"premium_of": "straddle"},
    ),
    "forward premiums": Case(
        PAID_AT_EXPIRY, titled_quotes("Forward premium"), CONFLICT, [[True], [False]], PREMIUM
    ),
    "upfront premiums": Case(
        PAID_AT_EXPIRY,
        titled_quotes("Upfront"),
        CONFLICT,
        [[False], [True]],
        PREMIUM | {"premium_paid": "expiry"},
    ),
    "offsets in percent": Case(
        WINGS, "expiry,tenor,-1,0,1|1,5,75,70,72", Code.MISSING, [[-0.01, 0.01]], {"smile": True}
    ),
    "unused strikes": Case(WINGS, "expiry,tenor,vol,moneyness|1,5,70,0|1,5,75,50", None, [[0.005]]),
    # Members
    "perhaps exit dates": Case(
        SALARIES, members("Probation end", "", "2010-03-31"), AMBIGUOUS, [FIRST, None, BOTH]
    ),
    "perhaps statuses": Case(
        SALARIES, members("HR status", "active", "left"), AMBIGUOUS, [None, FIRST, BOTH]
    ),
    "perhaps part time": Case(WEIGHTS, members("part time share", 1, 0.5), AMBIGUOUS, [[1, 0.5], [1, 1]]),
    "perhaps counts": Case(WEIGHTS, members("Number", 3, 4), AMBIGUOUS, [[3, 4], [1, 1]]),
    "perhaps pay periods": Case(
        SALARIES,
        "age,sex,salary,paid|30,F,4000,monthly|50,M,60000,yearly",
        AMBIGUOUS,
        [[48000, 60000], [4000, 60000]],
    ),
    "unknown statuses": Case(SALARIES, members("status", "A", "X"), UNKNOWN, [FIRST, BOTH]),
    "an unnamed status column": Case(
        SALARIES, members("stato", "A", "X"), CONFLICT, [FIRST], {"active_statuses": ["A"]}
    ),
    "a repeated id": Case(SALARIES, members("id", 7, 7), Code.DUPLICATE, [BOTH]),
    "dated rows": Case(SALARIES, members("valid from", "2020-01-01", "2021-01-01"), Code.MISSING, [BOTH]),
    "a part-time flag": Case(WEIGHTS, members("part time", 0, 1), AMBIGUOUS, [[1, 1]]),
    "full-time or actual pay": Case(SALARIES, members("fte", 1, 0.5), None, [BOTH, [40000, 120000]]),
    "low salaries": Case(SALARIES, "age,sex,salary|30,F,4000", Code.IMPLAUSIBLE, [[48000]]),
    "high monthly salaries": Case(
        SALARIES, members("pay period", "month", "month"), Code.IMPLAUSIBLE, [BOTH]
    ),
    "unknown pay periods": Case(SALARIES, members("pay period", "M12", "M12"), UNKNOWN, [BOTH]),
    "a period in a title": Case(
        SALARIES, "Monthly salaries|age,sex,salary|30,F,12000", AMBIGUOUS, [[144000], [12000]]
    ),
    # Mortality
    "another sex in the title": Case(MALE_QX, "Vrouwen|age,qx_male|60,0.2|61,0.5|62,1", CONFLICT, [QX]),
    "survivors by year": Case(BY_BIRTH, "age,1960,1961|60,1000,1000|61,0,0", AMBIGUOUS, [[True]]),
    "unclear years": Case(
        BY_BIRTH, "By cohort or calendar year|age,1960,1961|60,0.5,0.4|61,1,1", AMBIGUOUS, [[True], [False]]
    ),
    # Funds and prices
    "an unread cost": Case(
        CHARGES, "id,volatility,charge,service fee|a,0.2,0.01,0.002", UNSUPPORTED, [[0.01]]
    ),
    "unread bonds": Case(DURATIONS, "id,volatility,charge,bond_share,duration|a,0.05,0.01,1,6", None, [[6]]),
    "index points": Case(
        PRICES, "date,close,currency|2020-01-02,9,Pts|2020-01-03,10,Pts", UNSUPPORTED, [[9, 10]]
    ),
    "a real move": Case(PRICES, "date,price|2020-01-02,100|2020-01-03,50", Code.IMPLAUSIBLE, [[100, 50]]),
    "a second real move": Case(
        PRICES,
        "date,price|2020-01-02,100|2020-01-03,50|2020-01-06,25",
        Code.IMPLAUSIBLE,
        [[100, 50, 25]],
        {"accept_moves": [date(2020, 1, 3)]},
    ),
}


def first_problem(read, *arguments):
    with pytest.raises(InputError) as error:
        read(*arguments)
    return error.value.problems[0]


def suggestions(remedy):
    """The settings that `remedy` gives a whole value, with no choice left to the user."""
    settings = Message(remedy).settings
    return [
        each for each in settings if each.value is not None and not re.search("LETTER|NAME|VALUE", str(each))
    ]


def keys_of(settings):
    return {setting.key: setting.value for setting in settings}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_each_suggested_setting_gives_the_right_figures(case):
    """An outcome of None marks a choice that the file contradicts, and which must then be refused."""
    file = text_file(*case.file.split("|")) if isinstance(case.file, str) else case.file
    if case.code is None:
        suggested = [each for text in case.reader(file, case.given).doubts("f") for each in suggestions(text)]
    else:
        problem = first_problem(case.reader, file, case.given)
        assert problem.code == case.code
        suggested = suggestions(problem.remedy)
    assert len(suggested) == len(case.outcomes)
    for setting, expected in zip(suggested, case.outcomes, strict=True):
        assert setting.section == ("" if setting.key in FileFormat.model_fields else case.reader.section)
        keys = case.given | keys_of([setting])
        if expected is None:
            first_problem(case.reader, file, keys)
            continue
        reading = case.reader(file, keys)
        assert list(case.reader.figures(reading.value)) == pytest.approx(expected)
        assert case.code or not any(map(suggestions, reading.warnings)), "the setting ends the warning"


def test_a_shift_column_suggests_the_type_together_with_its_shift():
    file = text_file("expiry,tenor,vol,shift", "1,5,20,3%")
    *together, ignore = suggestions(first_problem(SHIFT, file, BLACK).remedy)
    assert SHIFT(file, BLACK | keys_of(together)).value[None].shift == 0.03
    assert SHIFT(file, BLACK | keys_of([ignore])).value[None].shift == 0


def test_a_title_that_says_shifted_suggests_the_type_and_asks_for_the_shift():
    file = text_file("Shifted vols", "expiry,tenor,vol", "1,5,20")
    quote_type, shift, _ = Message(first_problem(SHIFT, file, BLACK).remedy).settings
    assert SHIFT(file, BLACK | keys_of([quote_type]) | {shift.key: 0.01}).value[None].shift == 0.01


def test_a_wrong_header_row_is_corrected_together_with_the_columns():
    file, given = text_file("Tabella", "year,importo", "1,5", "2,6"), {"header_row": 9}
    suggested = suggestions(first_problem(FLOWS, file, given).remedy)
    assert suggested == [Setting("header_row", 2), Setting("columns", {"amount": "B"})]
    assert FLOWS(file, given | keys_of(suggested)).value.amounts == (5, 6)


@pytest.mark.parametrize(
    ("reader", "file", "given", "listed"),
    [
        (FLOWS, TWO_SHEETS, {}, "'May', 'June'"),
        (FLOWS, TWO_SHEETS, {"sheet": "July"}, "'May', 'June'"),
        (FLOWS, "anno,importo|1,5|2,6", {}, "A 'anno' (1 | 2), B 'importo' (5 | 6)"),
        (FLOWS, "year,x,x|1,5,6", {"columns": {"amount": "x"}}, "B (5), C (6)"),
        (
            PRICES,
            "date,close,slot|2020-01-02,9,1|2020-01-03,10,1",
            {},
            "B 'close' (9 | 10), C 'slot' (1 | 1)",
        ),
        (QUOTES, "expiry,tenor,normal vol,bp vol|1,5,70,71", {}, "C 'normal vol' (70), D 'bp vol' (71)"),
        (QUOTES, "expiry,tenor,uno,due|1,5,70,71", {}, "C 'uno' (70), D 'due' (71)"),
        (MALE_QX, "age,qx,loaded|60,0.2,0.1|61,0.5,0.3|62,1,1", {}, "B 'qx' (0.2 | 0.5 | 1), C 'loaded'"),
        (MALE_QX, "age,qx,qx_male|60,0.1,0.2|61,0.3,0.5|62,1,1", {}, "B 'qx' (0.1 | 0.3 | 1), C 'qx_male'"),
        (SALARIES, "age,sex,paga,premio|30,F,40123,2345", {}, "The candidates are C, D"),
        (SALARIES, "age,sex,salary,wage|30,F,40123,2345", {}, "C 'salary', D 'wage'"),
    ],
)
def test_several_candidates_are_listed_and_none_is_suggested(reader, file, given, listed):
    problem = first_problem(reader, text_file(*file.split("|")) if isinstance(file, str) else file, given)
    assert listed in str(problem) and not suggestions(problem.remedy)
    assert "40123" not in str(problem) and "2345" not in str(problem)


@pytest.mark.parametrize("header", [["uno", "due"], []], ids=["unknown headings", "no header"])
@pytest.mark.parametrize(
    "dialect", ["clean", "tabs", "decimal comma", "quoted decimal comma", "footer", "workbook"]
)
def test_columns_that_their_contents_tell_apart_are_suggested_in_any_dialect(header, dialect):
    sample = SAMPLES["prices"]
    file = DIALECTS[dialect].write([header, *sample.rows] if header else sample.rows)
    (setting,) = suggestions(first_problem(sample.figures, file, FileFormat().table_format).remedy)
    assert sample.figures(file, FileFormat(**keys_of([setting])).table_format) == sample.expected


def test_ignore_is_not_suggested_where_it_would_drop_the_only_column_of_figures():
    problem = first_problem(PRICES, text_file("date,Rendite", "2020-01-02,1.1", "2020-01-03,1"), {})
    assert not suggestions(problem.remedy) and "reword the heading without 'rendite'" in problem.remedy


def test_an_encoding_is_not_suggested_where_a_byte_order_mark_would_override_it():
    problem = first_problem(FLOWS, Download("flows.csv", b"\xef\xbb\xbfyear,amount\n1,\xff\n"), {})
    assert problem.remedy == "Save the file as UTF-8"


def test_a_warning_keeps_its_settings_when_several_files_are_merged():
    rows = [["date", "1Y", "10Y"], ["2012-06-05", 2, 3]]
    files = [open_workbook(rows, hidden_rows=[1]), text_file("date,1Y,10Y", "2012-06-06,2,3")]
    (warning,) = read_curves(files).warnings
    assert warning.startswith("table.ods: ") and Setting("hidden_rows", "skip") in warning.settings


def test_no_reader_names_a_flag():
    for path in (ROOT / "tasks" / "sources").rglob("*.py"):
        assert not re.search(r"--[a-z]", path.read_text(encoding="utf-8")), path
