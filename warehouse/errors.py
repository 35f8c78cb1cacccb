"""The errors of the warehouse."""

from pricing.errors import FloorlineError
from pricing.problems import Code


class WarehouseError(FloorlineError):
    """The warehouse cannot do what was asked. The message gives the reason and the remedy."""

    exit_code = 2


class NotStored(WarehouseError):
    """The warehouse does not hold the requested results."""

    exit_code = 3
    code = Code.NOT_STORED


class Damaged(WarehouseError):
    """A file of the warehouse is missing, or is not what its commit recorded."""

    exit_code = 1
    code = Code.DAMAGED


class DateClosed(WarehouseError):
    """The date is closed, so only a restatement may replace its figures."""

    code = Code.CLOSED


class BucketUnavailable(WarehouseError, OSError):
    """A bucket has refused a request or cannot be reached. It is an `OSError`, as the failure of a disk would be."""

    exit_code = 1
    code = Code.UNAVAILABLE


class SchemaViolation(FloorlineError, ValueError):
    """Rows do not match the schema of their table, for example because a figure is not finite."""
