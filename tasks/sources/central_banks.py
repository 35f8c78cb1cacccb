"""Fetches Svensson parameters from the ECB's and the Bundesbank's data services.

An empty reply or a 404 may mean a holiday, a wrong address or a temporary error, so neither is taken to mean that
there is no curve. Instead each requested range ends on a day that is known to have a curve, and the reply must
include that day.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from pricing.problems import Message
from tasks.errors import InputError, SourceUnavailable
from tasks.sources.calendar import today_in_frankfurt
from tasks.sources.http import HttpClient
from tasks.sources.readers.curves import CurveFile, read_curves
from tasks.sources.tables.source import Download, Reading

_YEAR = timedelta(days=360)  # Longer ranges are slow.


@dataclass(frozen=True)
class Service:
    """A central bank's data service: its address, the series to ask for, and the first day with a curve."""

    url: str
    series: str
    query: Mapping[str, str]
    first_day: date


SERVICES = {
    "ecb": Service(
        url="https://data-api.ecb.europa.eu/service",
        series="YC/B.U2.EUR.4F.G_N_A.SV_C_YM.BETA0+BETA1+BETA2+BETA3+TAU1+TAU2",
        query={"format": "csvdata", "detail": "dataonly"},
        first_day=date(2004, 9, 6),
    ),
    "bundesbank": Service(
        url="https://api.statistiken.bundesbank.de/rest",
        series="BBSIS/D.I.ZST.B0+B1+B2+B3+T1+T2.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A",
        query={"format": "csv"},
        first_day=date(1997, 8, 7),
    ),
}


@dataclass(frozen=True)
class CentralBank:
    """A client for one data service. `url` replaces the service's usual address."""

    service: Service
    client: HttpClient
    url: str | None = None

    @property
    def address(self) -> str:
        return f"{(self.url or self.service.url).rstrip('/')}/data/{self.service.series}"

    def replies(self, first: date, last: date) -> Iterator[Reading[CurveFile]]:
        """Replies, newest first, that cover `first` to `last`. If that range has no curve, they give the one before."""
        if last < self.service.first_day:
            return
        last = min(last, today_in_frankfurt())  # The ECB answers 400 to a start in the future.
        first = min(max(first, self.service.first_day), last)
        start = max(first, last - _YEAR)
        reading = self._read(self.client.get(self.address, self._range(start, last)))
        if not (reading and _days(reading, last)):
            reading, start = self._last_day_up_to(last), last
        while reading and (days := _days(reading, last)):
            yield reading
            known = min(days)
            if min(start, known) <= first:
                return
            start = max(first, min(start, known) - _YEAR)
            reading = self._read(self.client.get(self.address, self._range(start, known), must_exist=True))
            if not reading or known not in _days(reading, last):
                raise SourceUnavailable(
                    f"{self.address}: a reply left out {known}, which an earlier reply included. Try again later."
                )

    def _last_day_up_to(self, day: date) -> Reading[CurveFile] | None:
        query = {**self.service.query, "endPeriod": str(day), "lastNObservations": "1"}
        return self._read(self.client.get(self.address, query, must_exist=True))

    def _range(self, first: date, last: date) -> dict[str, str]:
        return {**self.service.query, "startPeriod": str(first), "endPeriod": str(last)}

    def _read(self, reply: Download | None) -> Reading[CurveFile] | None:
        if reply is None or not reply.content.strip():
            return None
        try:
            return read_curves([reply], keep_going=True, expect="parameters")
        except InputError as error:
            # A maintenance page, or a reply cut short, is not the user's fault and may pass.
            reason = Message(f"{reply.name}: the reply is unusable: ", error.problems[0].reason, ".")
            raise SourceUnavailable(reason) from None


def _days(reading: Reading[CurveFile], last: date) -> set[date]:
    return {day for day in (*reading.value.curves, *reading.value.incomplete) if day and day <= last}
