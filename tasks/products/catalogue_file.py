"""Reading the catalogue file, with all of its faults at once."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from tasks.config.examples import STARTER_CATALOGUE
from tasks.config.parsing import Keys, dotted, parse, read_toml, suggestion
from tasks.config.settings import Settings
from tasks.errors import InputError, Problem
from tasks.products.catalogue import Catalogue
from tasks.products.entry import Entry
from tasks.products.families import FAMILY_OF_KIND
from tasks.products.savings.fund_entry import EVERY_FUND, FundEntry, FundListEntry
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.funds import FundList, read_fund_list

_SECTIONS = ("product", "fund", "fund_list")
_DUPLICATE = "this id is a duplicate", "Give each entry its own"
AnyEntry = TypeVar("AnyEntry", bound=Entry)


def catalogue_of(settings: Settings) -> Catalogue:
    return read_catalogue(Path(settings.catalogue) if settings.catalogue else STARTER_CATALOGUE)


def read_catalogue(path: Path) -> Catalogue:
    document = read_toml(path)
    catalogue = Catalogue(path, sources=[SourceRecord.of_file("catalogue", path)])
    return filled_from(document, catalogue)


def filled_from(document: dict[str, Any], catalogue: Catalogue) -> Catalogue:
    """`catalogue` with the entries of `document`, and the problems of those that are not valid."""
    path = catalogue.path
    for key in sorted(document.keys() - set(_SECTIONS)):
        catalogue.problems.append(Problem(str(path), key, "this key is unknown", suggestion(key, _SECTIONS)))
    funds, products = (list(_entries(catalogue, document, section)) for section in ("fund", "product"))
    for place, raw in funds:
        catalogue.funds += _parsed(catalogue, FundEntry, raw, place)
    lists_read = _add_fund_lists(catalogue, document.get("fund_list", []), funds, _funds_in_use(products))
    fund_ids = _ids(catalogue, funds)
    _ids(catalogue, products)
    for place, raw in products:
        if lists_read:
            raw = _with_known_funds(catalogue, raw, place, fund_ids)
        if family := FAMILY_OF_KIND.get(str(raw.get("kind"))):
            catalogue.products += _parsed(catalogue, family.entry, raw, place)
        else:
            fault = f"{raw['kind']!r} is not a kind of product" if "kind" in raw else "this key is missing"
            mend = suggestion(raw.get("kind"), FAMILY_OF_KIND)
            catalogue.problems.append(Problem(str(path), f"{place}, kind", fault, mend))
    return catalogue


_Placed = tuple[str, dict[str, Any]]


def _entries(catalogue: Catalogue, document: dict[str, Any], section: str) -> Iterator[_Placed]:
    entries = document.get(section, [])
    if not isinstance(entries, list) or not all(isinstance(raw, dict) for raw in entries):
        mend = f"Start each entry with [[{section}]], in double brackets"
        catalogue.problems.append(
            Problem(str(catalogue.path), section, "this is not a list of entries", mend)
        )
        return
    for number, raw in enumerate(entries, 1):
        yield f'{section} "{raw["id"]}"' if isinstance(raw.get("id"), str) else f"{section} {number}", raw


def _parsed(
    catalogue: Catalogue, entry_type: type[AnyEntry], raw: dict[str, Any], place: str
) -> list[AnyEntry]:
    def within(keys: Keys) -> str:
        return f"{place}, {dotted(keys)}"

    try:
        entry = parse(
            entry_type, raw, file=str(catalogue.path), folder=catalogue.path.absolute().parent, place=within
        )
    except InputError as error:
        catalogue.problems += error.problems
        return []
    catalogue.problems += (catalogue.problem(entry, *fault) for fault in entry.faults())
    return [entry]


def _add_fund_lists(catalogue: Catalogue, lists: Any, funds: list[_Placed], in_use: set[str]) -> bool:
    """Whether all could be read. If not, a fund that seems unknown may be in one."""
    file, folder, complete = str(catalogue.path), catalogue.path.absolute().parent, True
    for raw_list in lists if isinstance(lists, list) else [lists]:
        try:
            entry = parse(
                FundListEntry, raw_list, file=file, folder=folder, place=lambda k: dotted(("fund_list", *k))
            )
            reading = read_fund_list(entry.source, entry.table_format)
        except InputError as error:
            catalogue.problems += error.problems
            complete = False
            continue
        catalogue.record("fund_list", entry, reading)
        _add_listed(catalogue, entry, reading.value, funds, in_use)
    return complete


def _funds_in_use(products: list[_Placed]) -> set[str]:
    lists = (named if isinstance(named := raw.get("funds"), list) else [named] for _, raw in products)
    return {fund for named in lists for fund in named if isinstance(fund, str)}


def _add_listed(
    catalogue: Catalogue, entry: FundListEntry, listed: FundList, funds: list[_Placed], in_use: set[str]
) -> None:
    """A row's fault refuses the catalogue only if a product uses that fund."""
    faults, taken = dict(listed.faults), {raw.get("id") for _, raw in funds if isinstance(raw.get("id"), str)}
    for fund in listed.funds:
        place = f'fund "{fund.id}" (row {fund.row} of {Path(entry.path).name})'
        raw = {key: value for key, value in vars(fund).items() if key != "row"}
        raw |= {"name": fund.name or None, "afm_class": fund.afm_class or entry.afm_class}
        parsed = _parsed(alone := Catalogue(catalogue.path), FundEntry, raw, place)
        if fund.id in taken:
            alone.problems.append(Problem(str(catalogue.path), f"{place}, id", *_DUPLICATE))
        if alone.problems:
            faults[fund.id] = alone.problems
        else:
            funds.append((place, raw))
            catalogue.funds += parsed
    for fund_id, problems in faults.items():
        if in_use.isdisjoint((fund_id, EVERY_FUND)):
            catalogue.warnings.append(f"{problems[0]} No product uses this fund, so it is left out.")
        else:
            catalogue.problems += problems
            funds += [("", {"id": fund_id})] * (fund_id not in taken)


def _ids(catalogue: Catalogue, entries: list[_Placed]) -> list[str]:
    counts: Counter[str] = Counter()
    for place, raw in entries:
        if isinstance(raw.get("id"), str):
            counts[raw["id"]] += 1
            if counts[raw["id"]] == 2:
                catalogue.problems.append(Problem(str(catalogue.path), f"{place}, id", *_DUPLICATE))
    return list(counts)


def _with_known_funds(
    catalogue: Catalogue, raw: dict[str, Any], place: str, fund_ids: list[str]
) -> dict[str, Any]:
    named = raw.get("funds", [])
    if named in (EVERY_FUND, [EVERY_FUND]):
        return raw | {"funds": fund_ids}
    known = set(fund_ids)
    for fund in named if isinstance(named, list) else [named]:
        if isinstance(fund, str) and fund not in known:
            mend = suggestion(fund, known) if known else "Add it as a [[fund]]"
            catalogue.problems.append(
                Problem(str(catalogue.path), f"{place}, funds", f"the fund {fund!r} is unknown", mend)
            )
    return raw
