"""The ways in which files say what period an amount is for."""

from tasks.sources.vocabulary import pattern, patterns

PERIOD_PATTERNS = patterns("common.phrases.periods")
PER_PART_OF_A_YEAR = pattern("common.phrases.per_part_of_a_year").replace(
    "PAY", pattern("common.phrases.pay")
)
