"""What all catalogue entries share."""

import json
from collections.abc import Iterator
from pathlib import PurePath

from tasks.config.fields import InputFile, Label, Section

# A key, what is wrong with it, and the mend.
Fault = tuple[str, str, str]


class Entry(Section):
    id: Label
    name: Label | None = None

    def faults(self) -> Iterator[Fault]:
        """What is wrong between keys that are each valid."""
        return iter(())

    def warnings(self) -> Iterator[Fault]:
        """What is priced, but not as the entry seems to ask. Only for an entry as its owner wrote it."""
        return iter(())

    def definition(self) -> str:
        """As JSON. Files keep only their name, so that moving a catalogue does not change it."""
        entry = json.loads(self.model_dump_json())
        for key, value in self:
            if isinstance(value, InputFile):
                entry[key] = {"path": PurePath(value.path).name}
        return json.dumps(entry, ensure_ascii=False)
