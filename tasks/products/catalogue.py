"""A catalogue's entries, as far as they could be read."""

from dataclasses import dataclass, field
from pathlib import Path

from pricing.problems import Problem
from tasks.config.file_formats import InputFile
from tasks.products.entry import Entry, Product, ProductEntry
from tasks.products.fund_entry import CoverFundEntry, FundEntry
from tasks.sources.provenance import SourceRecord
from tasks.sources.tables.source import Reading


@dataclass
class Catalogue:
    """The valid entries of a catalogue file. The catalogue may be priced only if it has no `problems`.

    As the entries' files are read, `sources` collects their hashes and `warnings` their data-quality warnings. The
    `path` is empty for an entry that a command's options describe.
    """

    path: Path
    funds: list[FundEntry] = field(default_factory=list)
    cover_funds: list[CoverFundEntry] = field(default_factory=list)
    products: list[ProductEntry] = field(default_factory=list)
    sources: list[SourceRecord] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def record(self, kind: str, file: InputFile, reading: Reading[object]) -> None:
        self.sources.append(SourceRecord(kind, file.path, reading.sha256))
        self.sources += filter(None, [file.format_file])
        self.warnings += reading.doubts(file.path)

    def products_of(self, entry_type: type[Product]) -> list[Product]:
        return [entry for entry in self.products if isinstance(entry, entry_type)]

    def placed(self, entry: Entry, problem: Problem) -> Problem:
        """`problem`, which concerns one key, with the catalogue's path and the entry as its place."""
        return problem.within(str(self.path), f'{entry.section} "{entry.id}"') if self.path.name else problem
