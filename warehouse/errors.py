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


class SchemaViolation(FloorlineError, ValueError):
    """Rows do not match the schema of their table, for example because a figure is not finite."""
