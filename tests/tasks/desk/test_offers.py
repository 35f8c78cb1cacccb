"""Offers and acceptances through the commands and the service, down to the warehouse and the portfolio."""

import io
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import openpyxl
import pytest
from pypdf import PdfReader

from tasks.desk.offers.accepting import proposed_signing
from tasks.desk.offers.book import AlreadyAccepted
from tasks.desk.offers.document import offer_pdf
from tasks.desk.offers.drafting import AlternativeRequest
from tasks.desk.requests import Request
from tasks.desk.service import Desk
from tasks.desk.uploads import table_of_records
from tasks.errors import InputError
from tests.support.desk import FLOWS, THE_DAY_AFTER, Clock
from tests.support.project import CURVE_FILE, DAYS, MEMBERS
from tests.support.storage import flip, lose
from warehouse.storage.commit_log import commit_path, read_ledger
from warehouse.storage.compaction import compact
from warehouse.storage.layout import COPY_FOLDER, Warehouse
from warehouse.storage.repair import repair

OFFER = ("offer", "--client", "Example Joinery", "--start", "2012-07-01")
SIGN = ("--signed", DAYS[-1], "--override", "A trial")
HOSTILE = "=1+1 <script>x</script> #set a'; DROP VIEW runs; -- ../Ø*"


def text_of(pdf):
    pages = PdfReader(io.BytesIO(pdf)).pages
    assert 1 <= len(pages) <= 2
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.fixture(scope="module")
def office(demo, tmp_path_factory):
    """The demo's warehouse, to which each test adds its own offers."""
    project = demo.copy_to(tmp_path_factory.mktemp("offers") / "project")
    project.write("members.csv", MEMBERS)
    return project


@pytest.fixture
def desk(office):
    return Desk(Warehouse.at(office.warehouse), None, Clock())


def firm_offer(desk, client="Example Joinery", **options):
    flows = table_of_records(
        "cash_flows", [{"year": year, "amount": amount} for year, amount in FLOWS.items()]
    )
    basis = desk.basis(Request({"cash_flows": flows}), date(2012, 7, 1))
    wanted = [AlternativeRequest(floor=0.01, cap=0.04), AlternativeRequest(budget=0.08)]
    return desk.save(desk.draft(basis, wanted, client=client, by="sales-1", **options))


def test_an_offer_that_starts_on_the_market_date_has_the_quotes_loading_plus_the_margin(office):
    terms = ("--participants", "members.csv", "--floor", "1%,2%", "--cap", "4%", "--payments-per-year", "12")
    offer = office.json("offer", "--client", "A", "--start", "2012-06-05", "--margin", "1.5%", *terms)
    for offered, quoted in zip(offer["alternatives"], office.json("quote", *terms)["quotes"], strict=True):
        # A quote counts in twelfths of a year, and an offer in days.
        assert offered["fair_loading"] == pytest.approx(quoted["loading"], abs=1e-4)
        assert offered["loading"] == offered["fair_loading"] + 0.015
        assert offered["first_year_premium"] == pytest.approx(quoted["first_year_premium"])
    assert (offer["members"], offer["is_indicative"]) == (3, True)


def test_the_view_holds_each_kind_of_alternative_with_its_author_and_its_run(office):
    more = ("--alternative", "budget=7%,cap=5%", "--alternative", "floor=0%,zero-cost", "--by", "sales-2")
    offer = office.json(*OFFER, "--product", "pension-old", "--floor", "2%", *more)
    rows = office.sql(
        "SELECT kind, loading, floor_rate, cap_rate, made_by, run_id = (SELECT run_id FROM runs), status "
        f"FROM offers WHERE offer_id = '{offer['offer_id']}' ORDER BY alternative"
    )
    assert [row[:4] for row in rows] == [
        tuple(each[key] for key in ("kind", "loading", "floor_rate", "cap_rate"))
        for each in offer["alternatives"]
    ]
    assert [(row[0], row[1]) for row in rows[1:]] == [("budget", 0.07), ("zero_cost", 0)]
    assert {row[4:] for row in rows} == {("sales-2", True, "open")}
    assert office.sql(
        f"SELECT year, amount FROM offer_cash_flows WHERE offer_id = '{offer['offer_id']}' ORDER BY 1"
    ) == office.sql("SELECT year, amount FROM cash_flows WHERE product_id = 'pension-old' ORDER BY 1")


def test_the_members_count_as_they_are_on_the_start_and_none_is_stored(office):
    office.write(
        "joiners.csv",
        "birth_date,sex,salary,start_date\n1971-02-03,F,48317,\n1982-04-05,M,59231,2012-06-20\n",
    )
    terms = ("--participants", "joiners.csv", "--floor", "1%")
    assert (office.json("quote", *terms)["members"], office.json(*OFFER, *terms)["members"]) == (1, 2)
    stored = b"".join(path.read_bytes() for path in office.warehouse.glob("commits*/*.json"))
    assert b"Example Joinery" in stored
    assert not any(value in stored for value in (b"1971-02-03", b"48317,", b"59231,", b"1982-04-05"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--floor", "0%,1%,2%", "--cap", "4%,none"), "1 to 4 alternatives, and this one would have 6"),
        ((), "no floor or cap"),
        (("--floor", "none"), "this one would have 0"),
        (("--floor", "3%", "--cap", "2%"), "below every floor"),
        (
            ("--floor", "1%", "--start", "2012-06-04"),
            "--start: the start on 2012-06-04 lies before the market date",
        ),
        (("--floor", "1%", "--start", "2102-07-01"), "over 20 years after"),
        (("--floor", "1%", "--set", "basis=curve"), "cannot be sold"),
        (("--floor", "12%"), "Alternative 1: a loading of"),
        (("--floor", "1%", "--alternative", "floor=4%,zero-cost"), "Alternative 2: no cap pays"),
        (("--alternative", "floor=1%,budget=2%"), "a budget finds the floor"),
        (("--alternative", "flor=1%"), "is not an alternative"),
        (("--floor", "1%", "--margin", "-1%"), "--margin: -0.01 is not between 0 and 0.2"),
        (("--floor", "1%", "--client", " "), "--client: the name is missing"),
        (("--floor", "1%", "--client", "a\nb"), "control character"),
        (("--floor", "1%", "--client", "北京"), "the PDF cannot print this name"),
        (("--floor", "1%", "--out", "nowhere/offer.pdf"), "no such folder"),
    ],
)
def test_a_refused_offer_stores_nothing(office, desk, options, expected):
    before = desk.ledger().head
    assert expected in office.refused(*OFFER, "--product", "pension-young", *options)
    assert desk.ledger().head == before


def test_the_pdf_has_the_employers_figures_and_none_of_the_desks(desk):
    offer = firm_offer(desk, margin=0.0137)
    text, first = text_of(offer_pdf(offer)), offer.alternatives[0]
    at_floor = (1 + first.loading) * sum(amount / 1.01 ** int(year) for year, amount in FLOWS.items())
    at_market = sum(amount / (1 + offer.tariff_rate) ** int(year) for year, amount in FLOWS.items())
    bills = (f"€{round(each):,}" for each in (at_floor, at_market, (1 + first.loading) * at_market))
    for wanted in (
        offer.offer_id,
        f"{offer.tariff_rate:.2%}",
        f"{first.loading:.2%}",
        "8.00%",
        "7 June 2012",
        *bills,
    ):
        assert wanted in text
    assert "tariff rate in the market" in text and "Without a guarantee" in text
    for unwanted in (
        "margin",
        "fair",
        "model",
        "loss",
        "volatilit",
        "indicative",
        "1.37%",
        f"{first.fair_loading:.2%}",
    ):
        assert unwanted not in text.lower()
    assert offer_pdf(Desk(desk.warehouse, None).book().offer(offer.offer_id)) == offer_pdf(offer)


def test_a_clients_name_stays_text(office):
    offer = office.json(
        *OFFER, "--client", HOSTILE, "--product", "pension-old", "--floor", "1%", "--out", "x.pdf"
    )
    text = text_of((office.folder / "x.pdf").read_bytes())
    assert HOSTILE in text and "Indicative offer" in text
    office.ok("export", "--views", "offers", "--out", "offers.xlsx")
    rows = openpyxl.load_workbook(office.folder / "offers.xlsx")["offers"].iter_rows()
    assert [(row[3].value, row[3].data_type) for row in rows if row[1].value == offer["offer_id"]] == [
        (HOSTILE, "s")
    ]
    assert HOSTILE in office.ok("offers", "--search", "<SCRIPT>")


@pytest.mark.parametrize(
    ("made", "valid_until", "is_indicative"),
    [
        (datetime(2012, 6, 6, 9), date(2012, 6, 7), False),
        (datetime(2012, 6, 6, 22, 30), date(2012, 6, 8), False),  # Thursday has begun in Frankfurt.
        (
            datetime(2012, 6, 7, 14, 1),
            date(2012, 6, 8),
            True,
        ),  # Wednesday's curve has been due for four hours.
        (datetime(2012, 6, 8, 9), date(2012, 6, 11), True),
    ],
)
def test_an_offer_holds_for_a_target_day_and_is_indicative_once_a_newer_curve_is_due(
    desk, made, valid_until, is_indicative
):
    desk.clock.now = made
    offer = firm_offer(desk)
    assert (offer.valid_until, offer.indicative_codes) == (valid_until, ("old_market_date",) * is_indicative)


def test_an_offer_is_accepted_once_and_an_expired_one_only_with_a_reason(office, desk):
    offer_id = firm_offer(desk).offer_id
    for arguments, field in (
        ({}, "alternative"),
        ({"alternative": 3}, "alternative"),
        ({"alternative": 1, "signed": date(2012, 6, 4)}, "signed"),
        ({"alternative": 1, "signed": date(2012, 7, 2), "override": "x"}, "signed"),
        ({"alternative": 1, "signed": date(2012, 6, 8)}, "override"),
    ):
        with pytest.raises(InputError) as refused:
            desk.accept(offer_id, by="sales-1", **arguments)
        assert [each.field for each in refused.value.problems] == [field]
    desk.clock.now = datetime(2012, 6, 7, 21, 59)
    assert desk.shown(offer_id, with_margin=False).status == "open"
    desk.clock.now = datetime(2012, 6, 7, 22)
    assert desk.shown(offer_id, with_margin=False).status == "expired"
    states = f"SELECT status, accepted_by, override_reason FROM offers WHERE offer_id = '{offer_id}'"
    states += " ORDER BY alternative"
    assert office.sql(states) == [("expired", None, None)] * 2
    accept = ("accept", offer_id, "--alternative", "2", "--by", "trader-1")
    assert "--signed: the contract cannot be signed today" in office.refused(*accept)
    assert "held only until 2012-06-07" in office.refused(*accept, "--signed", "2012-06-06")
    assert "loading of 8.00%" in office.ok(*accept, "--signed", "2012-06-06", "--override", "Signed in time")
    assert office.sql(states) == [("not_chosen", None, None), ("accepted", "trader-1", "Signed in time")]
    assert "already been accepted: trader-1" in office.refused(
        *accept, "--signed", "2012-06-06", "--override", "x"
    )
    assert "no offer 'OF-1'" in office.refused("accept", "OF-1", code=3)
    assert "sales_not_valued" in office.json("portfolio")["warning_codes"]


def accepted_by_racing(warehouse, offer_ids):
    def accept(offer_id):
        try:
            return Desk(Warehouse(warehouse.root, warehouse.address), None, Clock()).accept(
                offer_id, by="x", alternative=1
            )
        except AlreadyAccepted:
            return None

    with ThreadPoolExecutor(len(offer_ids)) as pool:
        return list(filter(None, pool.map(accept, offer_ids)))


def test_of_many_who_accept_an_offer_or_its_repricing_together_one_succeeds(desk):
    first = firm_offer(desk)
    second = desk.save(desk.redraft(first.offer_id, by="sales-2"))
    (sale,) = accepted_by_racing(desk.warehouse, [first.offer_id, second.offer_id] * 4)
    statuses = {
        each.offer_id: desk.shown(each.offer_id, with_margin=False).status for each in (first, second)
    }
    assert statuses.pop(sale.offer.offer_id) == "accepted" and list(statuses.values()) == ["not_chosen"]
    assert (
        sum(
            first.offer_id in (each.details or "") for each in desk.ledger().events if each.kind == "accepted"
        )
        == 1
    )
    with pytest.raises(AlreadyAccepted):
        desk.redraft(second.offer_id, by="sales-2")


def test_a_repricing_takes_todays_margin_unless_the_offer_has_its_own(desk, tmp_path):
    standard, special = firm_offer(desk), firm_offer(desk, margin=0.002)
    (config := tmp_path / "floorline.toml").write_text("[offers]\nmargin = 0.03\nvalid_days = 0\n")
    later = Desk(desk.warehouse, config, Clock())
    again, same = (later.redraft(each.offer_id, by="x").offer for each in (standard, special))
    assert (again.margin, again.valid_until, same.alternatives) == (
        0.03,
        THE_DAY_AFTER.date(),
        special.alternatives,
    )
    assert again.alternatives[0].loading == pytest.approx(standard.alternatives[0].loading + 0.02)
    assert (
        again.alternatives[1].loading == 0.08
        and again.alternatives[1].floor_rate < standard.alternatives[1].floor_rate
    )


def test_a_repricing_on_the_same_market_has_the_same_prices_and_warnings(office):
    office.write("leavers.csv", "age,sex,salary,status\n40,M,50000,active\n50,F,60000,left\n")
    terms = (
        "--participants",
        "leavers.csv",
        "--payments-per-year",
        "12",
        "--floor",
        "1%",
        "--start",
        "2014-08-01",
    )
    first = office.json(*OFFER, *terms)
    again = office.json("reprice", first["offer_id"])
    assert (again["alternatives"], again["warnings"]) == (first["alternatives"], first["warnings"])
    assert {"input_doubt", "late_start"} <= set(again["warning_codes"]) and again["repriced_from"] == first[
        "offer_id"
    ]


@pytest.mark.parametrize(
    ("keys", "start", "code"),
    [
        ({"spread": -0.01}, date(2012, 7, 1), "negative_spread"),
        ({"spread": 0.01}, date(2012, 12, 5), None),
        ({}, date(2012, 12, 6), "ages_at_start"),
        (
            {"participants": [{"birth date": "1970-03-25", "sex": "F", "salary": 50000}]},
            date(2013, 7, 1),
            None,
        ),
    ],
)
def test_terms_that_make_the_bill_too_low_raise_a_warning(desk, keys, start, code):
    members = keys.get("participants", [{"age": 42, "sex": "F", "salary": 50000}])
    basis = desk.basis(Request(keys | {"participants": table_of_records("participants", members)}), start)
    offer = desk.draft(basis, [AlternativeRequest(floor=0.01)], client="A", by="x").offer
    assert {each.code for each in offer.warnings} & {"negative_spread", "ages_at_start"} == {code} - {None}


@pytest.mark.parametrize(
    ("keys", "stated"),
    [
        (
            {},
            "5% on top for orphans. The bill assumes that 80% of members have a partner, and that the man is 3 years",
        ),
        (
            {"orphan_pension": 0, "age_difference": -1},
            "pension. The bill assumes that 80% of members have a partner, and that the woman is 1 year older",
        ),
        ({"partner_probability": 0}, "Partner's pension Not included"),
    ],
)
def test_the_pdf_states_the_partners_pension_that_was_priced(office, desk, keys, stated):
    basis = desk.basis(Request(keys | {"participants": str(office.folder / "members.csv")}), date(2012, 7, 1))
    offer = desk.draft(basis, [AlternativeRequest(floor=0.01)], client="A", by="x").offer
    assert stated in text_of(offer_pdf(offer))


def test_a_late_acceptance_proposes_the_start_and_not_a_date_before_the_offer(desk):
    offer = firm_offer(desk)
    proposed = [proposed_signing(offer, datetime(2012, month, 7, 9)) for month in (6, 7)]
    assert proposed == [date(2012, 6, 7), offer.start]
    made_late = offer.model_copy(update={"made_at": datetime(2026, 1, 5)})
    assert proposed_signing(made_late, datetime(2026, 1, 5)) == offer.valuation_date


@pytest.mark.slow
def test_a_corrected_market_a_closed_date_and_fixed_parameters_each_need_a_reason(priced):
    desk, today = Desk(Warehouse.at(priced.warehouse), None, Clock()), THE_DAY_AFTER.date()
    # The small project's volatilities are estimated, which is not the objection that is tested here.
    offer = firm_offer(desk).model_copy(update={"indicative_codes": ()})
    priced.ok("run", "--date", DAYS[-1])
    assert desk.market().run_id != offer.run_id and desk.objections(offer, today) == []

    priced.lower_rates(DAYS[-1])
    priced.ok("run", "--date", DAYS[-1])
    assert desk.objections(offer, today) == [f"rests on a market of {DAYS[-1]} that has been corrected since"]
    with pytest.raises(InputError, match="has been corrected since"):
        desk.accept(offer.offer_id, by="sales-1", alternative=1)

    fixed = "{ a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, rho = -0.924 }"
    priced.edit("floorline.toml", "[curve]", f"[calibration.guarantee]\nfixed = {fixed}\n[curve]")
    priced.ok("run", "--date", DAYS[-1])
    assert (on_fixed := firm_offer(desk)).indicative_codes == ("fixed_parameters",)

    priced.ok("close", "--date", DAYS[-1], "--by", "finance")
    assert desk.objections(on_fixed, today) == ["is indicative"]
    assert f"the closed date {DAYS[-1]}" in desk.objections(on_fixed, offer.valuation_date)[1]


def test_the_insurers_mortality_makes_an_offer_from_members_firm(office, tmp_path):
    rows = "".join(
        f"{age},{min(1, 0.0001 * 1.09**age):.6f},{min(1, 0.00007 * 1.09**age):.6f}\n" for age in range(121)
    )
    (tmp_path / "table.csv").write_text("age,male,female\n" + rows)
    (config := tmp_path / "own.toml").write_text(
        '[offers]\nmortality = "table.csv"\ninsurer = "Example Life"\n'
    )
    request = Request({"participants": str(office.folder / "members.csv")})
    example, own = (
        each.draft(
            each.basis(request, date(2012, 7, 1)), [AlternativeRequest(floor=0.01)], client="A", by="x"
        ).offer
        for each in (Desk(Warehouse.at(office.warehouse), file, Clock()) for file in (None, config))
    )
    assert (example.indicative_codes, own.indicative_codes) == (("example_mortality",), ())
    assert own.benefit_amounts != example.benefit_amounts and "Example Life" in text_of(offer_pdf(own))


def test_the_next_run_values_a_sale_at_its_margin_without_any_setting(priced):
    offer = priced.json(*OFFER, "--product", "pension", "--budget", "9%", "--margin", "2%")
    assert "estimated_volatilities" in offer["warning_codes"]
    assert "is indicative" in priced.refused("accept", offer["offer_id"], *SIGN[:2])
    assert f"floorline run --date {DAYS[-1]}" in priced.ok("accept", offer["offer_id"], *SIGN)
    priced.ok("run", "--date", DAYS[-1])
    ((position, value, new_business, billed),) = priced.sql(
        "SELECT position_id, value, new_business, billed_premium_value FROM portfolio_values "
        "JOIN portfolio_results USING (valuation_date, position_id)"
    )
    assert position == offer["offer_id"]
    assert [value, new_business, 0.02 * billed] == pytest.approx(
        [offer["alternatives"][0]["margin_value"]] * 3, rel=1e-7
    )
    assert "sales_not_valued" not in priced.json("portfolio")["warning_codes"]


@pytest.mark.slow
def test_the_portfolios_files_update_and_end_an_accepted_contract(priced):
    offer = priced.json(*OFFER, "--product", "pension", "--floor", "2%")
    priced.ok("accept", name := offer["offer_id"], *SIGN)
    priced.configure(CURVE_FILE + '[portfolio]\ncontracts = "contracts.csv"\ncash_flows = "flows.csv"\n')
    priced.write("flows.csv", f"contract_id,year,amount,valid_from\n{name},20,1000,2012-06-05\n")
    row = f"{name},{DAYS[-1]},2012-07-01,5,12,2%,,{{:.2%}},2012-06-06,250\n"
    heading = "id,signed,start,years,payments_per_year,floor,cap,loading,ended,termination_payment\n"
    priced.write("contracts.csv", heading + row.format(0.5))
    assert "contracts.csv, row 2: this row changes loading" in priced.refused("check")
    other_spread = row.format(offer["alternatives"][0]["loading"]).replace(",250", ",1%")
    priced.write("contracts.csv", heading.replace("termination_payment", "spread") + other_spread)
    assert "this row changes spread" in priced.refused("check")
    priced.write("contracts.csv", heading + row.format(loading := offer["alternatives"][0]["loading"]))
    assert "Contracts: 1." in priced.ok("check")
    priced.ok("backfill", "--from", DAYS[-1], "--to", "2012-06-06", "--workers", "1")
    assert priced.sql("SELECT DISTINCT loading, spread FROM portfolio_contracts") == [(loading, 0.001)]
    changes, closing, cash = zip(
        *priced.sql("SELECT changes, closing, cash FROM portfolio_results ORDER BY from_date"), strict=True
    )
    assert changes[0] == 0 != changes[1] and (closing[2], cash[2]) == (0, 250)
    priced.ok("run", "--repeat", priced.column("SELECT run_id FROM runs ORDER BY valuation_date")[-1])


@pytest.mark.slow
def test_offers_survive_closing_compacting_and_a_damaged_commit(demo, tmp_path):
    project = demo.copy_to(tmp_path / "project")
    desk = Desk(warehouse := Warehouse.at(project.warehouse), None, Clock())
    first = firm_offer(desk)
    project.ok("close", "--date", "2012-06-05")
    desk.accept(first.offer_id, by="x", alternative=1)
    firm_offer(desk, "Later")
    offers, closed = (project.sql(f"FROM {view} ORDER BY ALL") for view in ("offers", "closed.offers"))
    assert [row[4] for row in offers] == ["accepted", "not_chosen", "expired", "expired"]
    assert [(row[1], row[4]) for row in closed] == [(first.offer_id, "expired")] * 2
    assert project.column("SELECT DISTINCT offer_id FROM closed.offer_cash_flows") == [first.offer_id]
    flip(project.warehouse / commit_path(2))
    assert "commits/000000002.json" in project.run("verify").out
    project.ok("repair")
    compact(warehouse)
    project.ok("verify")
    assert [project.sql(f"FROM {view} ORDER BY ALL") for view in ("offers", "closed.offers")] == [
        offers,
        closed,
    ]
    assert len(project.json("sql", "FROM offers")) == 4
    for folder in ("commits", COPY_FOLDER):
        lose(project.warehouse / commit_path(2, folder))
    repair(warehouse, user_name="x", write_off_reason="No backup")
    assert Desk(warehouse, None).shown(first.offer_id, with_margin=False).status == "accepted"


@pytest.mark.slow
def test_in_a_bucket_one_acceptance_wins_and_a_mirror_has_it(demo, bucket, tmp_path):
    from tests.support.buckets import plain_client

    shutil.copytree(demo.warehouse, source := tmp_path / "source", ignore=shutil.ignore_patterns("*.lock"))
    client = plain_client(warehouse := Warehouse.at(bucket))
    for path in filter(lambda each: each.is_file(), source.rglob("*")):
        client.put(path.relative_to(source).as_posix(), path.read_bytes())
    offer = firm_offer(Desk(warehouse, None, Clock()))
    assert len(accepted_by_racing(warehouse, [offer.offer_id] * 4)) == 1
    demo.ok("sync", "--warehouse", bucket, "--to", tmp_path / "mirror")
    assert [each.kind for each in read_ledger(Warehouse.at(tmp_path / "mirror")).events[1:]] == [
        "offered",
        "accepted",
    ]
    listed = json.loads(demo.ok("offers", "--warehouse", tmp_path / "mirror", "--format", "json"))
    assert [each["status"] for each in listed] == ["accepted"]
    assert "read-only mirror" in demo.refused(
        *OFFER, "--product", "pension-old", "--floor", "1%", "--warehouse", tmp_path / "mirror"
    )
