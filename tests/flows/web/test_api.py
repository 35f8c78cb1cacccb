"""The API's answers and refusals."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.web.api_bodies import TermsBody
from tasks.products.guarantee.entry import GuaranteeEntry
from tests.support.desk import FLOWS, offer_body
from tests.support.project import MEMBERS

ROWS = [
    dict(zip(("birth_date", "sex", "salary"), line.split(","), strict=True)) for line in MEMBERS.split()[1:]
]


@pytest.fixture(scope="module")
def client(served):
    return served.client("desk")


@pytest.mark.parametrize(
    ("body", "options"),
    [
        ({"product": "pension-young"}, "--product pension-young"),
        (
            {"cash_flows": FLOWS, "floors": [0.01, 0.02], "caps": [0.04, None]},
            "--cash-flows flows.csv --floor 1%,2% --cap 4%,none",
        ),
        (
            {"cash_flows": [{"year": int(year), "amount": FLOWS[year]} for year in FLOWS], "budget": 0.05},
            "--cash-flows flows.csv --budget 5%",
        ),
        (
            {"participants": ROWS, "floors": 0.0, "zero_cost": True, "offset": 1e4},
            "--participants members.csv --floor 0% --zero-cost --set offset=10000",
        ),
    ],
)
def test_the_desk_gets_the_json_of_the_command(client, office, body, options):
    office.write(
        "flows.csv", "year,amount\n" + "".join(f"{year},{amount}\n" for year, amount in FLOWS.items())
    )
    office.write("members.csv", MEMBERS)
    served, printed = client.post("/api/quote", json=body).json(), office.json("quote", *options.split())
    assert len(served.pop("warnings")) == len(
        printed.pop("warnings")
    )  # Each words its remedies in its own way.
    assert served == printed and {"run_id", "curve", "market_tariff_rate"} <= served.keys()


def test_the_portfolio_the_ticket_and_the_kids_are_those_of_the_commands_and_the_views(client, office):
    assert client.get("/api/portfolio").json() == office.json("portfolio")
    assert client.get("/api/portfolio/ticket").json() == office.json("hedge", "--portfolio")
    assert client.get("/portfolio/ticket.csv").text == office.ok("hedge", "--portfolio", "--format", "csv")
    products = client.get("/api/kids").json()["products"]
    assert sorted(
        (product["product_id"], fund["fund_id"], fund["risk_class"], fund["annual_cost_impact"])
        for product in products
        for fund in product["funds"]
    ) == office.sql(
        "SELECT product_id, fund_id, summary_risk_indicator_to_show, arg_max(annual_cost_impact, holding_years) "
        "FROM risk_classes_to_show JOIN costs USING (product_id, fund_id) GROUP BY ALL ORDER BY ALL"
    )
    office.ok("kid", "--product", "invest", "--out", "invest.pdf")
    assert client.get("/kids/pdf?product=invest").content == (office.folder / "invest.pdf").read_bytes()


def test_the_api_takes_every_term_of_the_catalogue_that_is_no_file():
    other = {"id", "name", "kind", "mortality", "floors", "caps", "payments_per_year"}
    assert TermsBody.model_fields.keys() - {"product"} == GuaranteeEntry.model_fields.keys() - other


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"cash_flows": "/etc/passwd"}, "cash_flows"),
        ({"cash_flows": {"path": "/etc/passwd"}}, "cash_flows"),
        ({"cash_flows": None, "participants": "members.csv"}, "participants"),
        ({"mortality": "/etc/passwd"}, "mortality"),
        ({"config": "/etc/passwd"}, "config"),
        ({"cash_flows": None}, "product"),
        ({"cash_flows": None, "product": "nope"}, "product"),
        ({"cash_flows": {"20": -5}}, "cash_flows"),
        ({"floors": [2]}, "floors"),
        ({"floors": ["2%"]}, "floors.1"),
        ({"floors": None}, "floors"),
        ({"budget": 0.05}, "budget"),
        ({"retirement_age": 65}, "retirement_age"),
        (
            {"floors": [each / 1e4 for each in range(21)], "caps": [0.05 + each / 1e4 for each in range(20)]},
            "floors",
        ),
        ({"floors": [each / 1e4 for each in range(21)], "zero_cost": True}, "floors"),
        ({"floors": [0.01] * 100_000}, "floors"),
    ],
)
def test_a_wrong_quote_names_its_field_and_reads_no_file(client, changes, field):
    answer = client.post("/api/quote", json={"cash_flows": FLOWS, "floors": [0.01]} | changes)
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, field)
    assert "root:" not in answer.text


@pytest.mark.parametrize(
    "rows", [[*ROWS, ROWS[0] | {"salary": "-41234"}], [["1985-03-14", "F", 41234]], ROWS * 17_000]
)
def test_an_error_repeats_no_members_data(client, rows):
    answer = client.post("/api/quote", json={"participants": rows, "floors": [0.01]})
    assert answer.status_code == 422 and "41234" not in answer.text and "1985" not in answer.text


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just("\ud800"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["20", "floor", "age", "\ud800"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@pytest.mark.parametrize("route", ["quote", "offers/preview"])
@given(data=st.data())
def test_no_body_gives_a_server_error(client, route, data):
    body = {"cash_flows": FLOWS, "floors": [0.01]} if route == "quote" else offer_body()
    body |= data.draw(
        st.dictionaries(st.sampled_from([*body, *TermsBody.model_fields]), _VALUES, min_size=1, max_size=2)
    )
    answer = client.post(
        f"/api/{route}", content=json.dumps(body), headers={"Content-Type": "application/json"}
    )
    assert answer.status_code in (200, 422), answer.text


def test_a_preview_stores_nothing_and_has_the_prices_of_the_offer(client):
    body = offer_body(client="Only a preview")
    preview = client.post("/api/offers/preview", json=body).json()
    assert preview["offer_id"] == "" and client.get("/api/offers?search=only a preview").json() == []
    made = client.post("/api/offers", json=body).json()
    assert made | {"offer_id": ""} == preview
    assert client.get("/api/offers?search=only a preview&status=open").json() == [made]
    wrong = client.post(
        "/api/offers", json=offer_body(alternatives=[{"floor": 0.01}, {"floor": 0.02, "cap": 0.01}])
    )
    assert [each["field"] for each in wrong.json()["errors"]] == ["alternatives.2.cap"]
    assert client.get("/api/offers/OF-1").status_code == 404


def test_two_who_click_together_get_one_contract(served, client):
    path = f"/api/offers/{client.post('/api/offers', json=offer_body()).json()['offer_id']}/accept"
    users = [served.client(name) for name in ("sales", "desk") * 3]
    with ThreadPoolExecutor(len(users)) as pool:
        statuses = pool.map(lambda user: user.post(path, json={"alternative": 2}).status_code, users)
    assert sorted(statuses) == [200] + [409] * 5


def test_users_at_once_get_the_figures_of_one(served, client):
    bodies = [{"cash_flows": FLOWS, "floors": [each / 200], "years": 2 + each} for each in range(4)]
    alone = [client.post("/api/quote", json=body).json() for body in bodies]
    with ThreadPoolExecutor(12) as pool:
        assert (
            list(pool.map(lambda body: client.post("/api/quote", json=body).json(), bodies * 3)) == alone * 3
        )


def test_a_clients_name_cannot_leave_its_file_name(client):
    offer_id = client.post("/api/offers", json=offer_body(client='../"a";\\é/x')).json()["offer_id"]
    header = client.get(f"/api/offers/{offer_id}/pdf").headers["content-disposition"]
    assert header == f'attachment; filename="{offer_id}-____a_____x.pdf"'
