"""The root of all floorline's errors. It lies in `pricing` because every other package may import that one."""

from pricing.problems import Code, Problem, Vocabulary, in_settings_words


class FloorlineError(Exception):
    """floorline could not do the work. The message gives the reason and the remedy.

    All of floorline's errors are of this class. `problems` lists what is wrong, and each problem has a `code`, such as
    "missing", and the `field` that it concerns, such as "floors". The field is empty if no single one is to blame.
    """

    exit_code = 1
    # The code of a problem that is given as plain text.
    code = Code.FAILED

    def __init__(self, *problems: Problem | str, field: str = "") -> None:
        super().__init__(*problems)
        self.problems = tuple(
            each if isinstance(each, Problem) else Problem(self.code, "", "", _text(each), "", field)
            for each in problems
        )
        self.vocabulary: Vocabulary = in_settings_words

    def __str__(self) -> str:
        return "\n".join(problem.worded(self.vocabulary) for problem in self.problems)

    @property
    def reason(self) -> str:
        """The first problem's message, which keeps its references when it is nested in another `Message`."""
        return self.problems[0].message


class PricingError(FloorlineError, ValueError):
    """These inputs have no meaningful price. The message says why."""

    code = Code.NO_PRICE


class ImplausibleModel(PricingError):
    """The model has a price, but fails a plausibility check, so the price is withheld."""

    code = Code.IMPLAUSIBLE


def _text(reason: object) -> str:
    return reason if isinstance(reason, str) else str(reason)
