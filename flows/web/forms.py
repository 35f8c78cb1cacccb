"""A form's fields, what was typed into them, and the errors that stand beside them."""

import hmac
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartParser

from flows.web.guard import MOST_BODY_BYTES
from flows.web.typed import Mistyped
from flows.web.wording import beside_its_field, page_words
from pricing.problems import Problem, Vocabulary

# The parser would otherwise write a large upload to a temporary file.
MultiPartParser.spool_max_size = 2 * MOST_BODY_BYTES
_MOST_FIELDS, _MOST_FIELD_BYTES = 200, 20_000
# The errors that belong to no single field.
WHOLE_FORM = "form"


@dataclass(frozen=True)
class FormField:
    """A field of a form. `read` turns its text into a value. With `choices`, which have labels, it is a list."""

    name: str
    label: str
    read: Callable[[str], Any] = str.strip
    unit: str = ""
    hint: str = ""
    choices: Mapping[str, str] | None = None
    input_type: Literal["text", "date", "password"] = "text"


@dataclass
class Form:
    """The `values` as they were typed, and the `errors`, both by field. `upload` is the file, if one was chosen."""

    values: dict[str, str] = field(default_factory=dict, repr=False)
    upload: bytes | None = field(default=None, repr=False)
    errors: dict[str, list[str]] = field(default_factory=dict)

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def value(self, of: FormField, *, missing: str = "") -> Any:
        """The field's value, or None if it is empty or has an error. If it is required, `missing` is that error."""
        text = self.text(of.name)
        try:
            if not text.strip():
                return self.refuse(of.name, missing) if missing else None
            if of.choices is not None and text not in of.choices:
                raise Mistyped("Choose one from the list.")
            return of.read(text)
        except Mistyped as error:
            return self.refuse(of.name, str(error))

    def refuse(self, name: str, message: str) -> None:
        self.errors.setdefault(name, []).append(message)

    def points_at(self, fields: Iterable[FormField]) -> bool:
        """Whether one of these fields has an error, or is the remedy for another's. It must then not be folded away."""
        messages = " ".join(message for each in self.errors.values() for message in each)
        return any(each.name in self.errors or f"“{each.label}”" in messages for each in fields)

    def blame(self, problems: Iterable[Problem], fields: Iterable[FormField], **field_of_key: str) -> None:
        """Put each problem beside the field of its own name, or beside the one that `field_of_key` gives."""
        by_name = {each.name: each for each in fields}
        words = words_of(by_name | {key: by_name[name] for key, name in field_of_key.items()})
        for problem in problems:
            name = field_of_key.get(problem.field, problem.field)
            if name in by_name:
                self.refuse(name, beside_its_field(problem, words))
            else:
                self.refuse(WHOLE_FORM, problem.worded(words))


def words_of(fields: Mapping[str, FormField]) -> Vocabulary:
    """The vocabulary of a form with these `fields`, by the key that they set."""
    choices = {key: each.choices for key, each in fields.items() if each.choices}
    return page_words({key: each.label for key, each in fields.items()}, choices)


async def _posted(request: Request) -> Form:
    """The form that was sent. Its token must be the one in the visitor's cookie, which no other site can read."""
    form = Form()
    async with request.form(max_files=1, max_fields=_MOST_FIELDS, max_part_size=_MOST_FIELD_BYTES) as sent:
        for name, value in sent.items():
            if not isinstance(value, UploadFile):
                form.values[name] = value
            elif value.filename:
                form.upload = await value.read()
    if not hmac.compare_digest(form.text("form_token").encode(), request.state.form_token.encode()):
        raise HTTPException(
            403, "This form did not come from the desk, or cookies are blocked. Load the page again."
        )
    return form


PostedForm = Annotated[Form, Depends(_posted)]
