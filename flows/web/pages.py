"""The pages that show the newest stored day: its prices, the portfolio and the KIDs."""

import io
from datetime import date

from fastapi import APIRouter, Request
from fastapi.responses import Response

from flows.web.access import PORTFOLIO_READERS, CurrentUser, TheDesk
from flows.web.rendering import download, page
from pricing.alerts import Alert
from pricing.guarantee.alerts import source_alerts
from tasks.desk.quoting import curve_name
from tasks.sources.readers.trades import TICKET_COLUMNS
from warehouse.presentation.portfolio import portfolio_alerts
from warehouse.presentation.query_results import write_csv
from warehouse.presentation.report import portfolio as report
from warehouse.schema.portfolio import VALUES
from warehouse.views.reader import Reader

router = APIRouter()
_LATEST_SALES = 10


@router.get("/")
def today(request: Request, desk: TheDesk, user: CurrentUser) -> Response:
    if not desk.has_results:
        return page(request, "no_results.html", title="Today")
    market, (products, history) = desk.market(), desk.prices(with_margin=user.is_desk)
    return page(
        request,
        "today.html",
        market=market,
        curve=curve_name(market.day),
        stale=market.stale_alerts(desk.clock()),
        alerts=list(source_alerts(market.day.market)) if market.day.market.surface else [],
        products=products,
        history=history,
        margin=desk.settings.offers.margin if user.is_desk else None,
    )


def _portfolio(
    reader: Reader, day: date
) -> tuple[report.PortfolioSection | None, dict[str, float], list[Alert]]:
    values = {row["position_id"]: row["value"] for row in reader.rows(VALUES, day)}
    return report.section(reader, day), values, portfolio_alerts(reader, day)


@router.get("/portfolio", dependencies=[PORTFOLIO_READERS])
def portfolio(request: Request, desk: TheDesk) -> Response:
    if not desk.has_results:
        return page(request, "no_results.html", title="Portfolio")
    market, (section, values, alerts) = desk.market(), desk.of_newest_day("portfolio page", _portfolio)
    sales = list(desk.book().acceptances.values())
    # A sale that the newest run has seen, and does not value, has ended.
    waiting = [each for each in sales if each.offer.offer_id not in values and not market.has_seen(each)]
    return page(
        request,
        "portfolio_page.html",
        market=market,
        portfolio=section,
        alerts=[*market.stale_alerts(desk.clock()), *alerts],
        sales=sales[::-1][:_LATEST_SALES],
        waiting=[each.offer.offer_id for each in waiting],
        values=values,
    )


@router.get("/portfolio/ticket", dependencies=[PORTFOLIO_READERS])
def ticket(request: Request, desk: TheDesk) -> Response:
    rows, alerts = desk.ticket()
    return page(request, "ticket.html", ticket=rows, alerts=alerts)


@router.get("/portfolio/ticket.csv", dependencies=[PORTFOLIO_READERS])
def ticket_file(desk: TheDesk) -> Response:
    rows, _ = desk.ticket()
    write_csv(text := io.StringIO(), [TICKET_COLUMNS, *(list(row.values()) for row in rows.trades)])
    return download(text.getvalue(), "text/csv", f"ticket-{rows.valuation_date}", "csv")


@router.get("/kids")
def kids(request: Request, desk: TheDesk) -> Response:
    if not desk.has_results:
        return page(request, "no_results.html", title="KIDs")
    has_wording = bool(desk.settings.desk.wording)
    return page(
        request, "kids.html", day=desk.market().day.date, products=desk.kids(), has_wording=has_wording
    )


@router.get("/kids/pdf")
def kid_document(desk: TheDesk, product: str, fund: str | None = None) -> Response:
    return download(
        desk.kid_pdf(product, fund), "application/pdf", "-".join(filter(None, ("KID", product, fund))), "pdf"
    )
