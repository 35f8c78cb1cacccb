from pricing.errors import FloorlineError


class WarehouseError(FloorlineError):
    """The warehouse cannot do what was asked. The message says why, and what to do."""

    exit_code = 2


class NotStored(WarehouseError):
    """The warehouse holds no results for that date."""

    exit_code = 3


class SchemaViolation(FloorlineError, ValueError):
    """Rows that do not fit their table, such as a figure that is not finite."""
