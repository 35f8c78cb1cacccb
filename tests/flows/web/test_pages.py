"""The pages and their forms, as a browser without JavaScript uses them."""

import html
import io
import re
import tempfile
import zipfile

import pandas as pd
import pytest

from tests.support.desk import PAYROLL, error_beside, offer_body, served_desk, submit
from tests.support.project import DAYS, Project

FORM = {
    "client": "Example Joinery",
    "start": "2012-07-01",
    "source": "participants",
    "alternatives.1.floor": "1",
}
UNCLEAR = b"Nr,Geb,Kind,Bruto,Bonus\n1,1970-01-25,M,50123,300\n2,1980-03-15,F,42456,0\n"
CLEAR = b"birth_date,sex,salary\n1970-01-25,M,50123\n1980-03-15,F,42456\n"


@pytest.fixture(scope="module")
def client(served):
    return served.visitor("sales")


def sent(client, content=CLEAR, /, **changes):
    files = None if content is None else {"upload": ("Jane Doe.csv", content)}
    return submit(client, "/offers/new", files, **FORM | changes)


def price_version(client):
    return re.search('name="price_version" value="([^"]+)', client.get("/offers/new").text)[1]


def loadings(answer):
    return re.findall(r'class="big">([^<]+)', answer.text)


def text_of(answer):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", answer.text)).split())


def test_a_payroll_export_shows_who_was_counted_and_has_the_commands_price(client, office):
    answer = sent(
        client,
        PAYROLL.read_bytes(),
        product="pension-young",
        offset="20.000",
        **{"alternatives.3.cap": "3,5%"},
    )
    for expected in (
        "37 members counted",
        "that they have left 2 9, 24",
        "past the retirement age of 67 1 18",
    ):
        assert expected in text_of(answer)
    terms = (
        "--product",
        "pension-young",
        "--participants",
        PAYROLL,
        "--set",
        "offset=20000",
        "--floor",
        "1%",
    )
    offer = office.json(
        "offer", "--client", "A", "--start", "2012-07-01", *terms, "--alternative", "cap=3.5%"
    )
    assert loadings(answer) == [f"{each['loading']:.2%}" for each in offer["alternatives"]]


def test_unclear_columns_can_be_picked(client):
    refused = sent(client, UNCLEAR)
    assert refused.status_code == 422 and "Under “Columns”" in error_beside("upload", refused)
    assert "D: Bruto" in refused.text and "50123" not in refused.text
    picks = {"column.B": "birth_date", "column.C": "sex", "column.D": "salary", "column.E": "ignore"}
    assert loadings(sent(client, UNCLEAR, **picks)) == loadings(sent(client)) != []
    assert "Both D and E are chosen" in sent(client, UNCLEAR, **picks | {"column.E": "salary"}).text


def test_a_file_without_headings_shows_no_member_and_can_be_described(client):
    rows = CLEAR.partition(b"\n")[2]
    assert not re.search("1970|50123", sent(client, rows).text)
    picks = {"column.A": "birth_date", "column.B": "sex", "column.C": "salary", "header_row": "0"}
    assert loadings(sent(client, rows, **picks)) == loadings(sent(client))


def test_doubtful_salaries_and_start_dates_point_at_the_field_that_settles_them(client):
    assert "most salaries lie outside" in sent(client, salary_period="month").text
    content = b"age,sex,salary,hire date\n40,M,50000,01-03-2010\n30,F,40000,01-09-2012\n"
    assert "the choice “Day first” under “Dates”" in text_of(sent(client, content))
    assert "1 member counted" in text_of(sent(client, content, date_order="day_first"))


def test_a_workbook_and_a_file_of_cash_flows_are_read(client):
    pd.read_csv(io.BytesIO(CLEAR)).to_excel(book := io.BytesIO(), index=False)
    assert loadings(sent(client, book.getvalue())) == loadings(sent(client))
    flows = sent(client, b"year,amount\n20,1000\n30,500\n", source="cash_flows", offset="not used here")
    assert flows.status_code == 200 and "2 cash flows read" in flows.text and loadings(flows)


@pytest.mark.parametrize(
    ("changes", "field", "expected"),
    [
        ({"client": " "}, "client", "Give the employer"),
        ({"client": "北京"}, "client", "cannot print"),
        ({"start": "1 July"}, "start", "not a date"),
        ({"start": "2012-06-01"}, "start", "before the market date 2012-06-05"),
        ({"years": "2,5"}, "years", "whole number"),
        ({"offset": "90.000"}, "offset", "Lower the offset"),
        ({"salary_cap": "12000"}, "salary_cap", "not above the offset"),
        ({"product": "nope"}, "product", "from the list"),
        ({"source": "product"}, "product", "Choose a product"),
        ({"alternatives.1.floor": "0.02"}, "alternatives.1.floor", "Write 2 for 2%"),
        ({"alternatives.1.floor": ""}, "alternatives.1.floor", "at least one"),
        ({"alternatives.3.floor": "2", "alternatives.3.cap": "1"}, "alternatives.3.cap", "below the floor"),
        (
            {"alternatives.4.kind": "zero_cost", "alternatives.4.floor": "4"},
            "alternatives.4.floor",
            "No cap pays",
        ),
        (
            {"alternatives.2.kind": "budget", "alternatives.2.budget": "0,5"},
            "alternatives.2.budget",
            "Raise the budget",
        ),
        (
            {"alternatives.2.kind": "budget", "alternatives.2.cap": "4"},
            "alternatives.2.budget",
            "Give the highest",
        ),
        ({"price_version": "an earlier one"}, "form", "have changed since your last prices"),
        ({"offset": "15"}, "offset", "a yearly amount"),
    ],
)
def test_an_error_stands_beside_its_field_keeps_what_was_typed_and_stores_nothing(
    client, served, changes, field, expected
):
    desk = served.app.state.desk
    head, answer = (
        desk.ledger().head,
        sent(client, **{"action": "save", "price_version": price_version(client)} | changes),
    )
    assert answer.status_code == 422 and expected in error_beside(field, answer)
    for name, typed in (FORM | changes).items():
        assert name in ("product", "price_version") or f'value="{typed}"' in answer.text
    assert desk.ledger().head == head


def test_one_wrong_alternative_leaves_the_others_their_prices(client):
    answer = sent(client, **{"alternatives.1.cap": "0,5", "alternatives.3.floor": "1"})
    assert loadings(answer) == loadings(sent(client)) and "3: floor 1%" in answer.text


def zip_bomb():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 41_000_000)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (lambda: None, "Choose a file"),
        (lambda: b"", "empty"),
        (lambda: b"PK\x03\x04 and nothing more", "damaged"),
        (lambda: CLEAR + b"1980-03-15,F,-42456\n", "Row 4, column C"),
        (lambda: b"age,sex,salary\n" + b"40,F,50000\n" * 51_000, "5 MB and 50,000 rows"),
        (zip_bomb, "5 MB and 50,000 rows"),
    ],
)
def test_a_bad_upload_is_refused_beside_its_field_without_a_members_data(client, content, expected):
    answer = sent(client, content(), action="save")
    assert expected in error_beside("upload", answer) and not re.search("42456|1980-03|Jane", answer.text)


def test_an_upload_reaches_neither_the_disk_nor_the_warehouse(client, office, monkeypatch):
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda *_, **__: pytest.fail("the upload was written to disk")
    )
    content = b"birth_date,sex,salary,name\n" + (b"1970-01-25,M,50123," + b"x" * 600 + b"\n") * 2000
    saved = sent(client, content, action="save", price_version=price_version(client))
    assert saved.status_code == 303 and "2,000 counted" in client.get(saved.headers["location"]).text
    stored = b"".join(path.read_bytes() for path in office.warehouse.glob("commits/*.json"))
    assert not re.search(rb"Jane|1970-01-25|\b50123\b|xxx", stored)


def test_the_list_searches_filters_and_shows_a_name_as_text(client):
    name = "<img src=x onerror=alert(1)> & `Sons`"
    first, second = (
        client.post("/api/offers", json=offer_body(client=name)).json()["offer_id"] for _ in range(2)
    )
    submit(client, f"/offers/{first}/accept", alternative="1", signed="2012-06-06")

    def listed(**query):
        page = client.get("/offers", params=query).text
        assert "<img" not in page
        return re.findall("<small>(OF-[^<]+)", page)

    assert listed(search="<IMG") == [second, first]
    assert (listed(search="sons", status="accepted"), listed(search="sons", status="open")) == (
        [first],
        [second],
    )
    assert "No offer matches" in client.get("/offers?search=nobody").text
    assert (
        name in text_of(client.get(f"/offers/{first}")) and "<img" not in client.get(f"/offers/{first}").text
    )


def test_accepting_and_repricing_show_their_errors_beside_their_fields(client):
    path = "/offers/" + client.post("/api/offers", json=offer_body()).json()["offer_id"]
    assert 'value="2012-06-06"' in client.get(path).text
    late = submit(client, f"{path}/accept", alternative="2", signed="2012-07-02")
    assert "to the start on 2012-07-01" in error_beside("signed", late) and 'value="2" checked' in late.text
    assert "before the market date" in error_beside(
        "start", submit(client, f"{path}/reprice", start="2012-01-01")
    )
    repriced = submit(client, f"{path}/reprice", start="2012-09-01").headers["location"]
    assert submit(client, f"{repriced}/accept", alternative="2", signed="2012-06-06").status_code == 303
    second = submit(client, f"{path}/accept", alternative="1", signed="2012-06-06")
    assert second.status_code == 409 and "already been accepted as" in error_beside("form", second)


@pytest.mark.parametrize("path", ["/", "/offers/new", "/offers", "/portfolio", "/kids"])
def test_an_empty_screen_says_what_to_do_and_creates_nothing(tmp_path, path):
    with served_desk(Project(tmp_path)) as served:
        answer = served.client().get(path)
    assert (
        answer.status_code == 200
        and ("Make the first one" if path == "/offers" else "floorline run") in answer.text
    )
    assert list(tmp_path.iterdir()) == []


def test_a_link_into_a_missing_warehouse_gives_the_operators_remedy_but_not_the_path(tmp_path):
    with served_desk(Project(tmp_path)) as served:
        answer = served.client().get("/offers/OF-20120606-2")
    assert answer.status_code == 503 and str(tmp_path) not in answer.text
    assert "There is no warehouse here" in answer.text and "the command that starts the desk" in answer.text


def test_a_new_day_a_new_margin_and_damage_all_show_without_a_restart(priced):
    with served_desk(priced) as served:
        client = served.client()
        before = client.get("/api/market").json()
        assert (before["valuation_date"], before["is_current"], before["margin"]) == (DAYS[-1], True, 0.01)
        assert (
            "Headline loadings" in client.get("/").text
            and "no valued positions" in client.get("/portfolio").text
        )
        priced.ok("run", "--date", "2012-06-05")
        assert "Tuesday 5 June 2012" in client.get("/").text
        seen = price_version(client)
        priced.edit("floorline.toml", "[curve]", "[offers]\nmargin = 0.02\n[curve]")
        assert "save again" in error_beside("form", sent(client, action="save", price_version=seen))
        price = client.get("/api/market").json()["products"][0]["prices"][0]
        assert price["loading"] == pytest.approx(price["fair_loading"] + 0.02)
        priced.edit("floorline.toml", "0.02", "7.7")
        broken = client.get("/")
        assert broken.status_code == 503 and "7.7" not in broken.text
        priced.edit("floorline.toml", "7.7", "0.03")
        for path in priced.warehouse.glob("tables/premium_grid/2012-06-05*"):
            path.write_bytes(b"")
        assert client.get("/api/market").json()["errors"][0]["code"] == "damaged"
