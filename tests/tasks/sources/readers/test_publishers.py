"""Each publisher's named format, on a real download or on a made-up file in that publisher's layout."""

import pytest

from tasks.config.file_formats import FileFormat, declared_format
from tasks.sources.publishers import publishers
from tasks.sources.readers.inspection import inspect_file
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.source import Download
from tests.support.data import ROOT, real_file
from tests.support.dialects import refusal, text_file, workbook

AGES = range(101)
MALE, FEMALE = ([round(level * 1.1**age, 8) for age in AGES] for level in (3e-5, 2e-5))


def comma(number):
    return f"{number:.8f}".replace(".", ",")


def death_rates(file, **keys):
    reading = read_mortality(file, FileFormat(close_with="kannisto", **keys).table_format)
    return [reading.value.death_rates[sex][:101, 0].tolist() for sex in ("male", "female")], reading.warnings


def xml_workbook(sheets):
    def row(cells):
        data = (f'<ss:Cell><ss:Data ss:Type="String">{cell}</ss:Data></ss:Cell>' for cell in cells)
        return cells if isinstance(cells, str) else f"<ss:Row>{''.join(data)}</ss:Row>"

    body = "".join(
        f'<ss:Worksheet ss:Name="{name}"><ss:Table>{"".join(map(row, rows))}</ss:Table></ss:Worksheet>'
        for name, rows in sheets.items()
    )
    root = '<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
    return Download("fund.xls", f'\ufeff\ufeff<?xml version="1.0"?>\n{root}{body}</ss:Workbook>'.encode())


@pytest.mark.parametrize("name", publishers())
def test_each_format_is_valid_and_is_in_the_manual(name):
    assert declared_format(name).declared_by == name
    assert f"| `{name}` |" in (ROOT / "docs" / "file-formats.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("ecb", "ecb/csvdata_dataonly_params_2026-10.csv"),
        ("ecb", "ecb/ECB Data Portal_20251003124034.csv"),
        ("bundesbank", "bundesbank/api_six_series_2026-10.csv"),
        ("eiopa", "eiopa/EIOPA_RFR_20250930_Term_Structures.xlsx"),
        ("bloomberg", "swaps/bloomberg_month_ends_2025.xlsx"),
        ("yfinance", "funds/STOXX50E_yahoo_web_2007_2022.csv"),
        ("ept", "funds/findatex-ept-captor-2023-12-29.xlsx"),
    ],
)
def test_a_real_download_is_read_as_detection_reads_it(name, file):
    kind, files = publishers()[name]["kind"], [real_file(file)]
    assert inspect_file(kind, files, declared_format(name)).value == inspect_file(kind, files).value


def test_lseg():
    file = text_file("Timestamp,EURAB6E1Y=,EURAB6E10Y=", "2025-06-30,2.1,2.9")
    assert inspect_file("curve", [file], declared_format("lseg")).value.endswith("2025-06-30,10,0.029\n")


def test_destatis():
    def sides(first, male, female, flag=""):
        return ";".join([first, male, flag, *[""] * 12, female, flag])

    rate = "Sterbewahrscheinlichkeit [q(x)]"
    file = text_file(
        "Tabelle: 12621-0001", ";Geschlecht", sides("", "männlich", "weiblich"), sides("", rate, rate),
        sides("", "Anzahl", "Anzahl"), sides("", "2022/24", ""),
        *(sides(f"{age} Jahre", comma(MALE[age]), comma(FEMALE[age]), "e") for age in AGES),
        "__________", '"Eine Fußnote', 'in 2 Zeilen"', "Stand: 01.01.2026 / 10:00:00",
    )  # fmt: skip
    assert death_rates(file, format="destatis") == ([MALE, FEMALE], [])


def test_ons():
    def sheet(male, female):
        header = ["age", "mx", "qx", "lx", "dx", "ex"]
        rows = [[age, 1, male[age], "", "", "", "", age, 1, female[age]] for age in AGES]
        return [
            ["National life tables"],
            [],
            [],
            [],
            ["Males", *[""] * 6, "Females"],
            [*header, "", *header],
            *rows,
        ]

    book = workbook({"Notes": [["About"]], "2020-2022": sheet(MALE, FEMALE), "swapped": sheet(FEMALE, MALE)})
    assert "'2020-2022', 'swapped' each hold a table" in refusal(death_rates, book, format="ons")
    assert death_rates(book, format="ons", sheet="2020-2022") == ([MALE, FEMALE], [])
    assert "not swapped" in death_rates(book, format="ons", sheet="swapped")[1][0]


def test_statistics_netherlands():
    rows = [
        f'"{sex}";"{age} jaar";"{year}";"{comma(rates[age] * share)}"'
        for sex, rates in (("Totaal mannen en vrouwen", MALE), ("Mannen", MALE), ("Vrouwen", FEMALE))
        for age in AGES
        for year, share in ((2022, 1.1), (2023, 1))
    ]
    file = text_file(
        '"Geslacht";"Leeftijd (op 31 december)";"Perioden";"Sterftekans (kans)"', *rows, '"Bron: CBS"'
    )
    assert "column C (Perioden), which holds '2022', '2023'" in refusal(death_rates, file, format="cbs")
    assert death_rates(file, format="cbs", keep_rows={"Perioden": 2023}) == ([MALE, FEMALE], [])


def test_ishares_gives_the_total_return_if_the_workbook_has_one():
    header = ["As Of", "Currency", "NAV", "Fund Return Series"]
    rows = [["01/Oct/2026", "EUR", "50.5", "202.1"], ["30/Sept/2026", "EUR", "50.1", "200.5"]]
    older = read_prices(
        xml_workbook({"Overview": [["S&P 500"]], "Historical": [header, *rows]}), declared_format("ishares")
    )
    assert (older.value.prices.tolist(), older.warnings) == ([200.5, 202.1], [])
    title = (
        '<ss:Row><ss:Cell ss:Index="5"><ss:Data ss:Type="String">Historical NAVs</ss:Data></ss:Cell></ss:Row>'
    )
    navs = xml_workbook({"Historical NAVs": [title, "<ss:Row/>", *(row[:3:2] for row in rows)]})
    newer = read_prices(navs, declared_format("ishares"))
    assert newer.value.prices.tolist() == [50.1, 50.5] and "accumulates" in newer.warnings[0]
    assert "damaged or cut off" in refusal(read_prices, Download("fund.xls", navs.content[:-40]))
