from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import BoolArray, FloatArray, IntArray

YOUNGEST_AGE, OLDEST_AGE = 14, 120


@dataclass(frozen=True, eq=False, repr=False)
class Members:
    """A pension scheme's members, one entry each. This is personal data, so it has no repr.

    `ages` holds completed years, or birth dates as `datetime64[D]`. `rows` are the rows of the source file.
    `salaries` are yearly and full-time, and `part_time` is the share worked. An entry stands for `counts` people, from
    the day in `starts` until the day before that in `ends`; NaT sets no limit. None means the same for all.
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
        """The full-time members that each entry stands for."""
        factors = [factor for factor in (self.part_time, self.counts) if factor is not None]
        return np.prod([np.ones(len(self.rows)), *factors], axis=0)

    def active_on(self, day: date) -> "Members":
        """The entries that count on `day`."""
        inactive = np.zeros(len(self.rows), dtype=bool)
        if self.starts is not None:
            inactive |= self.starts > np.datetime64(day)
        if self.ends is not None:
            inactive |= self.ends <= np.datetime64(day)
        return replace(
            self, **{name: each[~inactive] for name, each in vars(self).items() if each is not None}
        )

    def ages_on(self, day: date) -> IntArray:
        """Age at the last birthday."""
        if self.ages.dtype.kind != "M":
            return self.ages.astype(np.int64)
        birth_month = self.ages.astype("datetime64[M]")
        birth_day = (self.ages.astype("datetime64[D]") - birth_month).astype(np.int64) + 1
        months = (np.datetime64(day, "M") - birth_month).astype(np.int64) - (day.day < birth_day)
        return months // 12
