"""The inputs of one run. Each is read once, so a file that is edited during the run cannot split it in two."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from pathlib import Path

from pricing.portfolio.positions import Contract
from tasks.config.settings import Settings
from tasks.errors import InputError, refuse
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import get_curves
from tasks.market.volatilities import VolatilityFinder
from tasks.portfolio.curves import PortfolioCurves
from tasks.portfolio.inputs import PortfolioInputs
from tasks.products.catalogue import Catalogue
from tasks.products.catalogue_file import catalogue_of
from tasks.products.files import InputFiles


class RunInputs:
    """What a run has read so far. It may hold members' data, so it never leaves the process that runs the flow."""

    def __init__(self, settings: Settings, accepted: Sequence[Contract] = ()) -> None:
        self._settings, self.portfolio = settings, PortfolioInputs(settings, accepted)
        self.curves = CurveHistory("The run's curves")
        self._finder: VolatilityFinder | None = None

    def fetch_curves(self, first: date | None, last: date) -> CurveHistory:
        """Fetch the curves of a period. A run that waits for a late curve fetches again, and rereads the quotes."""
        self.curves, self._finder = (
            get_curves(self._settings, first, last, has_portfolio=self.portfolio.is_in_use),
            None,
        )
        self.portfolio.curves = PortfolioCurves(self._settings)
        return self.curves

    def volatilities_from(self, first: date) -> VolatilityFinder:
        """The finder of volatilities for a batch that starts on `first`. Batches come in the order of their dates."""
        self._finder = self._finder or VolatilityFinder(self._settings, self.curves)
        self._finder.forget_before(first)
        return self._finder

    def catalogue_files(self) -> InputFiles:
        """The catalogue with its files, for the next batch. Raises if the catalogue has a problem."""
        refuse(self._files.catalogue.problems)
        self._files.forget_results()
        return self._files

    @cached_property
    def _files(self) -> InputFiles:
        try:
            return InputFiles(catalogue_of(self._settings))
        except InputError as error:
            return InputFiles(Catalogue(Path(), problems=list(error.problems)))
