"""The pages that show the newest stored day: its prices, the portfolio and the KIDs."""

import io
from datetime import date
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from flows.web.access import PORTFOLIO_READERS, CurrentUser, TheDesk
from flows.web.rendering import download, page
from pricing.guarantee.alerts import source_alerts
from tasks.desk.offers.book import unvalued_sale_alerts, unvalued_sales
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


def _portfolio(reader: Reader, day: date) -> dict[str, Any]:
    return {
        "portfolio": report.section(reader, day),
        "values": {row["position_id"]: row["value"] for row in reader.rows(VALUES, day)},
        "waiting": unvalued_sales(reader, day),
        "alerts": [*unvalued_sale_alerts(reader, day), *portfolio_alerts(reader, day)],
    }


@router.get("/portfolio", dependencies=[PORTFOLIO_READERS])
def portfolio(request: Request, desk: TheDesk) -> Response:
    if not desk.has_results:
        return page(request, "no_results.html", title="Portfolio")
    market, shown = desk.market(), desk.of_newest_day("portfolio page", _portfolio)
    sales = list(desk.book().acceptances.values())[::-1][:_LATEST_SALES]
    return page(
        request,
        "portfolio_page.html",
        market=market,
        stale=market.stale_alerts(desk.clock()),
        sales=sales,
        **shown,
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
