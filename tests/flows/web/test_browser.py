"""The desk in real Chromium."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.desk import PASSWORD, PAYROLL, chromium, desk_process, offer_body

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    """A page that fails its test on a script's error, a dialog, a blocked resource or a request to another host."""
    trouble = []
    with chromium() as browser:
        page = browser.new_context(viewport={"width": 1280, "height": 900}).new_page()
        for event in ("pageerror", "dialog"):
            page.on(event, lambda happened: trouble.append(happened))
        page.on(
            "console",
            lambda message: "Failed to load resource" in message.text or trouble.append(message.text),
        )
        page.on(
            "request",
            lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url),
        )
        yield page
    assert trouble == []


def alternative(page, number):
    return page.get_by_role("group", name=f"Alternative {number}")


def settled(page):
    page.wait_for_selector("#offer:not([aria-busy])")


def log_in(page, url, name):
    page.goto(url)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(name)
    page.keyboard.press("Tab")
    page.keyboard.type(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url(url)


def test_from_a_payroll_export_to_the_portfolio_after_a_run_and_a_restart(demo, page, tmp_path):
    project, client = demo.copy_to(tmp_path / "project"), "<b>Joinery</b> & Sons"
    with desk_process(project) as url:
        page.goto(url)
        expect(page.locator("#freshness")).to_have_text("▲ Not current")
        page.get_by_role("main").get_by_role("link", name="New offer").click()
        page.get_by_label("Employer").fill(client)
        page.get_by_label("File", exact=True).set_input_files(PAYROLL)
        expect(page.locator("#census")).to_contain_text("37 members counted")
        uncapped = alternative(page, 1).locator(".big").inner_text()
        alternative(page, 1).get_by_label("Cap").fill("3,5")
        expect(alternative(page, 1).locator(".big")).not_to_have_text(uncapped)
        alternative(page, 2).get_by_label("Kind").select_option("budget")
        alternative(page, 2).get_by_label("Budget (%)").fill("9%")
        expect(alternative(page, 2).locator(".big")).to_have_text("9.00%")
        bill = alternative(page, 2).locator(".total td").last.inner_text()
        page.get_by_role("button", name="Save the offer").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(client)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the PDF").click()
        text = PdfReader(io.BytesIO(download.value.path().read_bytes())).pages[0].extract_text()
        assert client in text and bill in text
        page.get_by_label("2: floor").check()
        page.get_by_role("button", name="Accept as a contract").click()
        expect(page.locator("#override-errors")).to_contain_text("Give your reason")
        page.get_by_label("Reason").fill("Trying the demo")
        page.keyboard.press("Enter")
        expect(page.locator("#sale")).to_contain_text("Alternative 2 was signed on 5 June 2012")
        margin = page.locator(".signed .inside td").last.inner_text()
        page.get_by_role("link", name="Portfolio").click()
        expect(page.locator("#sales")).to_contain_text("awaits a run")
    project.ok("demo")
    with desk_process(project) as url:
        page.goto(f"{url}/portfolio")
        for table in ("#sales", "#positions"):
            expect(page.locator(f"{table} tr", has_text=client)).to_contain_text(margin)
        page.get_by_role("link", name="Hedge ticket").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the ticket").click()
        assert download.value.path().read_text() == project.ok("hedge", "--portfolio", "--format", "csv")


def test_sales_picks_columns_corrects_errors_and_saves_by_keyboard(served, page):
    log_in(page, f"{served.url}/offers/new", "sales")
    content = b"Nr,Geb,Kind,Bruto\n1,1970-01-25,M,50123\n2,1980-03-15,F,42456\n"
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "x.csv", "mimeType": "text/csv", "buffer": content}
    )
    for label, choice in (("B: Geb", "Date of birth"), ("C: Kind", "Sex"), ("D: Bruto", "Full-time salary")):
        page.get_by_label(label).focus()
        page.keyboard.type(choice)
        settled(page)
        expect(page.get_by_label(label)).to_be_focused()
    expect(page.locator("#census")).to_contain_text("2 members counted")
    (floor := alternative(page, 1).get_by_label("Floor")).fill("0.02")
    expect(alternative(page, 1)).to_contain_text("Write 2 for 2%")
    expect(alternative(page, 1).locator(".big")).to_have_count(0)
    floor.fill("2")
    page.get_by_role("button", name="Save the offer").press("Enter")
    expect(page.get_by_label("Employer")).to_be_focused()
    expect(page.get_by_label("Employer")).to_have_accessible_description("Give the employer's name.")
    page.keyboard.type("Example Joinery")
    page.context.clear_cookies(name="floorline_login")
    page.keyboard.press("Enter")
    expect(page.locator("#form-errors")).to_contain_text("Your login has expired")
    log_in(page.context.new_page(), f"{served.url}/", "sales")
    page.get_by_role("button", name="Save the offer").press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Example Joinery")
    expect(page.get_by_role("main")).to_contain_text("2 counted")


def test_the_back_button_keeps_what_was_typed_and_a_new_file_starts_without_hints(served, page):
    log_in(page, f"{served.url}/offers/new", "desk")
    monthly = {"name": "x.csv", "mimeType": "text/csv", "buffer": b"age,sex,salary\n40,M,4000\n"}
    page.get_by_label("File", exact=True).set_input_files(monthly)
    page.get_by_label("Salaries are per").select_option("month")
    expect(page.locator("#census")).to_contain_text("1 member counted")
    page.get_by_label("File", exact=True).set_input_files(PAYROLL)
    expect(page.get_by_label("Salaries are per")).to_have_value("")
    page.get_by_label("Employer").fill("Example Joinery")
    alternative(page, 2).get_by_label("Floor").fill("2")
    price = alternative(page, 2).locator(".big").inner_text()
    page.get_by_role("link", name="Today").click()
    page.go_back()
    expect(page.get_by_label("Employer")).to_have_value("Example Joinery")
    expect(alternative(page, 2).locator(".big")).to_have_text(price)


@pytest.mark.parametrize("width", [1280, 768])
def test_every_screen_fits_has_its_charts_drawn_and_labels_its_fields(served, page, width):
    offer_id = served.client("desk").post("/api/offers", json=offer_body(client="W" * 200)).json()["offer_id"]
    page.set_viewport_size({"width": width, "height": 1024})
    log_in(page, f"{served.url}/", "desk")
    for path in (
        "/",
        "/offers/new",
        "/offers",
        f"/offers/{offer_id}",
        "/portfolio",
        "/portfolio/ticket",
        "/kids",
        "/x",
    ):
        page.goto(served.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        fields = "[...document.querySelectorAll('input:not([type=hidden]), select')]"
        assert page.evaluate(f"{fields}.filter(each => !each.labels.length).map(each => each.name)") == [], (
            path
        )
        # A chart whose styles were blocked would be black.
        fills = page.eval_on_selector_all(
            "figure path[clip-path]", "all => all.map(it => getComputedStyle(it).fill)"
        )
        assert "rgb(0, 0, 0)" not in fills, path
        assert bool(fills) == (path in (f"/offers/{offer_id}", "/portfolio"))
