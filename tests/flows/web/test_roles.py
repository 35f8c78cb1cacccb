"""Every route without a login and with each role."""

import re
from typing import NamedTuple

import pytest

from flows.web import api, login_pages, offer_pages, pages
from flows.web.app import without_login
from tests.support.desk import FLOWS, PAYROLL, offer_body, submit

FORM = {
    "client": "A",
    "start": "2012-07-01",
    "source": "product",
    "product": "pension-old",
    "alternatives.1.floor": "1",
}


class Case(NamedTuple):
    """What a route is sent, and its status for the roles sales and desk."""

    sales: int = 200
    desk: int = 200
    body: dict | None = None
    query: str = ""


ROUTES = {
    "GET /": Case(),
    "GET /offers": Case(),
    "GET /offers/new": Case(),
    "POST /offers/new": Case(body=FORM),
    "GET /offers/{offer_id}": Case(),
    "GET /offers/{offer_id}/pdf": Case(),
    "POST /offers/{offer_id}/accept": Case(303, 303, {"alternative": "1", "signed": "2012-06-06"}),
    "POST /offers/{offer_id}/reprice": Case(303, 303, {"start": "2012-08-01"}),
    "GET /portfolio": Case(sales=403),
    "GET /portfolio/ticket": Case(sales=403),
    "GET /portfolio/ticket.csv": Case(sales=403),
    "GET /kids": Case(),
    "GET /kids/pdf": Case(query="?product=invest&fund=balanced"),
    "POST /logout": Case(303, 303, {}),
    "GET /openapi.json": Case(),
    "GET /api/market": Case(),
    "POST /api/quote": Case(body={"cash_flows": FLOWS, "floors": [0.01, None], "caps": [0.04, None]}),
    "POST /api/offers/preview": Case(body=offer_body()),
    "POST /api/offers": Case(201, 201, offer_body()),
    "GET /api/offers": Case(),
    "GET /api/offers/{offer_id}": Case(),
    "GET /api/offers/{offer_id}/pdf": Case(),
    "POST /api/offers/{offer_id}/reprice": Case(201, 201, {}),
    "POST /api/offers/{offer_id}/accept": Case(body={"alternative": 1}),
    "GET /api/portfolio": Case(sales=403),
    "GET /api/portfolio/ticket": Case(sales=403),
    "GET /api/kids": Case(),
}
OPEN_ROUTES = {"GET /login", "POST /login", "GET /health", "GET /static/{name}"}
# The words and keys of the desk's own figures, the margin itself, and a client in the demo's portfolio.
FOR_THE_DESK = re.compile(
    r"margin|fair|guarantee_value|billed_premium|loss_|reserve_fee|0\.0137\b|(?<!\d)1\.37%|Bakery", re.I
)


def call(client, route, offer_id):
    (method, path), case = route.format(offer_id=offer_id).split(), ROUTES[route]
    if method == "GET":
        return client.get(path + case.query)
    return client.post(path, json=case.body) if path.startswith("/api") else submit(client, path, **case.body)


@pytest.fixture(scope="module")
def standing_offer(served):
    return served.client("desk").post("/api/offers", json=offer_body()).json()["offer_id"]


def test_the_lists_have_every_route(served):
    routers = (api.router, pages.router, offer_pages.router, login_pages.router, without_login)
    found = {
        f"{method} {each.path}" for router in routers for each in router.routes for method in each.methods
    }
    assert found | {"GET /openapi.json"} == ROUTES.keys() | OPEN_ROUTES
    described = served.client("desk").get("/openapi.json").json()["paths"]
    assert {f"{method.upper()} {path}" for path in described for method in described[path]} == {
        route for route in ROUTES if " /api/" in route
    }
    assert [served.client("desk").get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


@pytest.mark.parametrize("route", ROUTES)
def test_without_a_login_a_program_gets_401_and_a_person_the_login_page(served, standing_offer, route):
    head = served.app.state.desk.ledger().head
    answer = call(served.visitor(), route, standing_offer)
    if "/api/" in route or "openapi" in route:
        assert (answer.status_code, answer.headers["www-authenticate"][:5]) == (401, "Basic")
    else:
        assert (answer.status_code, answer.headers["location"][:6]) == (303, "/login")
    assert served.app.state.desk.ledger().head == head


@pytest.mark.parametrize("role", [None, "sales", "desk"])
def test_the_open_routes_answer_everybody(served, role):
    client = served.visitor(role)
    statuses = [client.get(path).status_code for path in ("/health", "/static/desk.css", "/login")]
    assert statuses == [200, 200, 303 if role else 200]
    assert client.get("/static/example-payroll.csv").content == PAYROLL.read_bytes()


@pytest.mark.parametrize("role", ["sales", "desk"])
@pytest.mark.parametrize("route", ROUTES)
def test_each_role_gets_its_answer_and_sales_no_figure_of_the_desks(served, standing_offer, route, role):
    offer_id = standing_offer
    if route.endswith("accept"):
        offer_id = served.client("desk").post("/api/offers", json=offer_body()).json()["offer_id"]
    answer = call(served.visitor(role), route, offer_id)
    assert answer.status_code == getattr(ROUTES[route], role), answer.text
    assert "default-src 'none'" in answer.headers["content-security-policy"]
    assert answer.headers["cache-control"] == "no-store"
    if role == "sales" and "pdf" not in route and "openapi" not in route:
        assert not FOR_THE_DESK.findall(answer.text)
    elif role == "desk" and route in (
        "GET /",
        "POST /offers/new",
        "GET /offers/{offer_id}",
        "GET /api/offers",
    ):
        assert FOR_THE_DESK.findall(answer.text)


def test_the_prices_of_sales_are_the_fair_ones_plus_the_margin(served, office):
    sales, desk = served.client("sales"), served.client("desk")
    body = {"product": "pension-young", "floors": [0.01, None], "caps": [0.04, None], "payments_per_year": 12}
    with_margin, fair = (each.post("/api/quote", json=body).json()["quotes"] for each in (sales, desk))
    assert [row["loading"] for row in with_margin] == pytest.approx(
        [row["loading"] + 0.0137 for row in fair[:3]]
    )
    assert with_margin[0]["first_year_total"] == pytest.approx(
        (1.0137 + fair[0]["loading"]) * fair[0]["first_year_premium"]
    )
    stored = office.column(
        "SELECT loading FROM premium_grid WHERE product_id = 'pension-young' ORDER BY payments_per_year, "
        "floor_rate, cap_rate"
    )
    listed = sales.get("/api/market").json()["products"][0]["prices"]
    assert [row["loading"] for row in listed] == pytest.approx([each + 0.0137 for each in stored])
    page = sales.get("/").text
    assert f"{stored[-1] + 0.0137:.2%}" in page and f"{stored[-1]:.2%}" not in page


@pytest.mark.parametrize(
    ("goal", "loading"), [({"budget": 0.05}, 0.05), ({"floors": 0.0, "zero_cost": True}, 0)]
)
def test_a_budget_of_sales_includes_the_margin(served, goal, loading):
    (row,) = served.client("sales").post("/api/quote", json={"cash_flows": FLOWS} | goal).json()["quotes"]
    same = {"cash_flows": FLOWS, "floors": [row["floor_rate"]], "caps": [row["cap_rate"]]}
    (fair,) = served.client("desk").post("/api/quote", json=same).json()["quotes"]
    assert [row["loading"], fair["loading"] + 0.0137] == pytest.approx([loading] * 2, abs=1e-9)


@pytest.mark.parametrize(
    ("term", "typed", "value"), [("spread", "-1", -0.01), ("reference_term", "10", 10.0)]
)
def test_only_the_desk_changes_an_offers_tariff(served, term, typed, value):
    for role, status in (("sales", 403), ("desk", 200)):
        client = served.visitor(role)
        assert client.post("/api/offers/preview", json=offer_body(**{term: value})).status_code == status
        assert submit(client, "/offers/new", **FORM | {term: typed}).status_code == status
        assert (f'name="{term}"' in client.get("/offers/new").text) == (role == "desk")


def test_only_the_desk_sets_a_margin_or_overrides_and_sales_never_reads_its_reason(served):
    sales, desk = served.visitor("sales"), served.visitor("desk")
    indicative = offer_body(cash_flows=None, product="pension-old")
    assert sales.post("/api/offers", json=indicative | {"margin": 0}).status_code == 403
    assert submit(sales, "/offers/new", **FORM, margin="0").status_code == 403
    path = "/offers/" + sales.post("/api/offers", json=indicative).json()["offer_id"]
    assert sales.post(f"/api{path}/reprice", json={"margin": 0}).status_code == 403
    assert "only the desk can accept it" in sales.get(path).text
    assert sales.post(f"/api{path}/accept", json={"alternative": 1}).status_code == 422
    reason = {"alternative": 1, "signed": "2012-06-06", "override": "Our own secret"}
    assert sales.post(f"/api{path}/accept", json=reason).status_code == 403
    assert submit(sales, f"{path}/accept", **reason).status_code == 403
    assert desk.post(f"/api{path}/accept", json=reason).json()["acceptance"]["accepted_by"] == "desk"
    for address in (path, f"/api{path}"):
        assert "Our own secret" in desk.get(address).text and "Our own secret" not in sales.get(address).text
