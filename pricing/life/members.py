from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import BoolArray, FloatArray, IntArray

YOUNGEST_AGE, OLDEST_AGE = 14, 120


@dataclass(frozen=True, eq=False, repr=False)
class Members:
    """A pension scheme's members, one entry each. This is personal data, so it has no repr.

    `ages` holds completed years, or birth dates as `datetime64[D]`. `rows` are the rows of the source file.
    """

    ages: IntArray | NDArray[np.datetime64]
    is_male: BoolArray
    salaries: FloatArray
    rows: IntArray

    def ages_on(self, day: date) -> IntArray:
        """Age at the last birthday."""
        if self.ages.dtype.kind != "M":
            return self.ages.astype(np.int64)
        birth_month = self.ages.astype("datetime64[M]")
        birth_day = (self.ages.astype("datetime64[D]") - birth_month).astype(np.int64) + 1
        months = (np.datetime64(day, "M") - birth_month).astype(np.int64) - (day.day < birth_day)
        return months // 12
