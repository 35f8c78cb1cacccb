"""A remedy names a setting once, and each front end words it."""

import pickle

import pytest

from floorline.wording import python_words
from flows.cli.wording import CommandWords
from pricing.problems import Code, Message, Problem, Setting, in_settings_words

PROBLEM = Problem(
    Code.AMBIGUOUS, "staff.xlsx", "", "two sheets hold members", Message("Set ", Setting("sheet", "In force"))
)


@pytest.mark.parametrize(
    ("vocabulary", "remedy"),
    [
        (in_settings_words, 'sheet = "In force"'),
        (CommandWords("quote", {"sheet": "--sheet"}), "--sheet 'In force'"),
        (python_words, "{'path': …, 'sheet': 'In force'}"),
    ],
)
def test_each_front_end_words_the_remedy_also_after_a_trip_between_processes(vocabulary, remedy):
    problem = pickle.loads(pickle.dumps(PROBLEM))
    assert problem.worded(vocabulary) == f"staff.xlsx: two sheets hold members. Set {remedy}."


def test_keys_that_are_listed_together_name_their_section_once():
    kind, unit, paths = (
        Setting("type", section="volatility"),
        Setting("unit", "bp", "volatility"),
        Setting("paths", section="scenarios"),
    )
    assert Message(kind, " and ", unit, ", or ", paths) == (
        'type and unit = "bp" under [volatility], or paths under [scenarios]'
    )
