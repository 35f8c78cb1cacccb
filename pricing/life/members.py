from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import BoolArray, FloatArray, IntArray

YOUNGEST_AGE, OLDEST_AGE = 14, 120


@dataclass(frozen=True, eq=False, repr=False)
class Members:
    """The members of a pension scheme, as arrays with one entry for each record of the member file.

    This is personal data, so the class has no repr.

    Attributes:
        ages: Ages in completed years, or dates of birth as `datetime64[D]`.
        is_male: Whether each member is male.
        salaries: Yearly full-time salaries, in euros.
        rows: The row of each record in the source file.
        part_time: The share of full time that is worked. None means that everyone works full time.
        counts: The number of people that each record represents. None means one each.
        starts: The first day in service. None or NaT means that there is no limit.
        ends: The first day out of service. None or NaT means that there is no limit.
    """

    ages: IntArray | NDArray[np.datetime64]
    is_male: BoolArray
    salaries: FloatArray
    rows: IntArray
    part_time: FloatArray | None = None
    counts: FloatArray | None = None
    starts: NDArray[np.datetime64] | None = None
    ends: NDArray[np.datetime64] | None = None

    @property
    def headcount(self) -> int:
        return len(self.rows) if self.counts is None else round(float(self.counts.sum()))

    @property
    def weights(self) -> FloatArray:
        """The number of full-time equivalents that each record represents."""
        factors = [factor for factor in (self.part_time, self.counts) if factor is not None]
        return np.prod([np.ones(len(self.rows)), *factors], axis=0)

    def active_on(self, day: date) -> "Members":
        """The members who are in service on `day`."""
        inactive = np.zeros(len(self.rows), dtype=bool)
        if self.starts is not None:
            inactive |= self.starts > np.datetime64(day)
        if self.ends is not None:
            inactive |= self.ends <= np.datetime64(day)
        return self.only(~inactive)

    def only(self, kept: BoolArray) -> "Members":
        """The members for whom `kept` is true."""
        return replace(self, **{name: each[kept] for name, each in vars(self).items() if each is not None})

    @property
    def has_birth_dates(self) -> bool:
        """Whether `ages` holds dates of birth. Plain ages stay the same on every date."""
        return self.ages.dtype.kind == "M"

    def ages_on(self, day: date) -> IntArray:
        """Each member's age at the last birthday on or before `day`."""
        if not self.has_birth_dates:
            return self.ages.astype(np.int64)
        birth_month = self.ages.astype("datetime64[M]")
        birth_day = (self.ages.astype("datetime64[D]") - birth_month).astype(np.int64) + 1
        months = (np.datetime64(day, "M") - birth_month).astype(np.int64) - (day.day < birth_day)
        return months // 12
