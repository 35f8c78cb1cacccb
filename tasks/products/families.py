"""Every family of products, in the order of their steps. A new one is added here, and nowhere else."""

from typing import Any

from tasks.day import Day
from tasks.needs import Needs
from tasks.products.endowment.steps import ENDOWMENTS
from tasks.products.family import Family
from tasks.products.guarantee.steps import GUARANTEES
from tasks.products.savings.steps import SAVINGS

FAMILIES: tuple[Family[Any], ...] = (GUARANTEES, ENDOWMENTS, SAVINGS)
FAMILY_OF_KIND = {kind: family for family in FAMILIES for kind in family.entry.kinds()}


def needs_on(day: Day) -> dict[str, Needs]:
    """What each of the day's products needs, by its id."""
    entries = (entry for family in FAMILIES for entry in family.entry.listed_on(day))
    return {entry.id: entry.needs(day.settings.calibration) for entry in entries}
