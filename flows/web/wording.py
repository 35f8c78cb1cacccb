"""The desk's words for a remedy: a field's label on a page, and a JSON key in the API."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pricing.alerts import Alert
from pricing.phrases import capitalised, sentence
from pricing.problems import Message, Problem, Reference, Setting, Vocabulary
from tasks.sources.tables.remedies import LETTER

# No request may name a file, so only the desk's operator can give these.
_FILE_KEYS = {
    "mortality": "mortality under [offers] in the desk's settings",
    "warehouse": "the command that starts the desk",
}


def api_words(reference: Reference, problem: Problem | None = None) -> str:
    if not isinstance(reference, Setting) or reference.section:
        return str(reference)
    if reference.key in _FILE_KEYS:
        return _FILE_KEYS[reference.key]
    return json.dumps(reference.key) + f": {json.dumps(reference.value, default=str)}" * (
        reference.value is not None
    )


def page_words(labels: Mapping[str, str], choices: Mapping[str, Mapping[str, str]]) -> Vocabulary:
    """The vocabulary of a form whose fields have these `labels` and labelled `choices`, by the key that they set."""

    def words(reference: Reference, problem: Problem | None = None) -> str:
        if not isinstance(reference, Setting) or reference.section or reference.key not in labels:
            return api_words(reference)
        value, label, names = reference.value, labels[reference.key], choices.get(reference.key, {})
        if isinstance(value, Mapping):
            picks = (f"“{names.get(name, name)}” for column {letter}" for name, letter in value.items())
            return f"the choice {' and '.join(picks)} under “{label}”"
        if isinstance(value, str) and value in names:
            return f"the choice “{names[value]}” under “{label}”"
        example = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
        return f"the field “{label}”" + f" ({example})" * (example is not None)

    return words


def beside_its_field(problem: Problem, words: Vocabulary) -> str:
    """The problem as a sentence that stands beside its field. It keeps its place only if that lies within a file."""
    if any(
        each.key == "columns" and LETTER in dict(each.value or {}).values()
        for each in Message(problem.remedy).settings
    ):
        problem = replace(
            problem, remedy="Under “Columns”, say what each of the unclear columns holds, or ignore it"
        )
    place = Message(problem.place, ": ") if problem.file and problem.place else ""
    text = Message(place, problem.reason, *((". ", problem.remedy) if problem.remedy else ())).worded(
        words, problem
    )
    return sentence(capitalised(text))


def warning_json(alerts: Sequence[Alert]) -> dict[str, list[str]]:
    """The alerts as the commands' JSON gives them."""
    messages = [Message(each.message).worded(api_words) for each in alerts]
    return {"warnings": messages, "warning_codes": [each.code for each in alerts]}
