"""Reads the catalogue file, and collects all of its errors instead of stopping at the first."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pricing.problems import Code, Message, Problem, Setting
from tasks.config.examples import STARTER_CATALOGUE
from tasks.config.parsing import Keys, dotted, parse, read_toml, suggestion
from tasks.config.settings import Settings
from tasks.errors import InputError, in_field
from tasks.products.catalogue import Catalogue
from tasks.products.entry import Entry
from tasks.products.families import FAMILY_OF_KIND
from tasks.products.fund_entry import EVERY_FUND, CoverFundEntry, FundEntry, FundListEntry
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.funds import FundList, read_fund_list

_SECTIONS = ("product", "fund", "fund_list", "cover_fund")
AnyEntry = TypeVar("AnyEntry", bound=Entry)
# An entry as the file has it, with the words that name it in a message, such as 'fund "bonds"'.
_Placed = tuple[str, dict[str, Any]]


def catalogue_of(settings: Settings) -> Catalogue:
    """The catalogue that the settings name, or the starter catalogue if they name none."""
    return read_catalogue(Path(settings.catalogue) if settings.catalogue else STARTER_CATALOGUE)


def read_catalogue(path: Path) -> Catalogue:
    """The valid entries in the file, and the `problems` of the others. Raises only if the file is not TOML."""
    with in_field("catalogue"):
        document = read_toml(path)
    catalogue = Catalogue(path, sources=[SourceRecord.of_file("catalogue", path)])
    return filled_from(document, catalogue)


def filled_from(document: dict[str, Any], catalogue: Catalogue) -> Catalogue:
    """Add the entries of `document` to `catalogue`, with the problems of the invalid ones, and return it."""
    for key in sorted(document.keys() - set(_SECTIONS)):
        _report(catalogue, "", Code.UNKNOWN, key, "this key is unknown", suggestion(key, _SECTIONS))
    funds, covers, products = (
        list(_entries(catalogue, document, section)) for section in ("fund", "cover_fund", "product")
    )
    for place, raw in covers:
        catalogue.cover_funds += _parsed(catalogue, CoverFundEntry, raw, place)
    for place, raw in funds:
        catalogue.funds += _parsed(catalogue, FundEntry, raw, place)
    lists_read = _add_fund_lists(
        catalogue, document.get("fund_list", []), funds, _funds_in_use([*products, *funds])
    )
    cover_ids = [raw["id"] for _, raw in covers if isinstance(raw.get("id"), str)]
    fund_ids = [fund_id for fund_id in _ids(catalogue, [*funds, *covers]) if fund_id not in cover_ids]
    _ids(catalogue, products)
    if lists_read:
        _check_mixes(catalogue, fund_ids)
    for place, raw in products:
        if lists_read:
            raw = _with_known_funds(catalogue, raw, place, fund_ids)
            raw = _with_its_protected_fund(catalogue, raw, place)
        if isinstance(cover := raw.get("cover_fund"), str) and cover not in cover_ids:
            remedy = _remedy_for_unknown(cover, cover_ids, "cover_fund")
            _report(
                catalogue, place, Code.UNKNOWN, "cover_fund", f"the cover fund {cover!r} is unknown", remedy
            )
        if family := FAMILY_OF_KIND.get(str(raw.get("kind"))):
            catalogue.products += _parsed(catalogue, family.entry, raw, place)
        elif "kind" in raw:
            reason = f"{raw['kind']!r} is not a kind of product"
            _report(catalogue, place, Code.UNKNOWN, "kind", reason, suggestion(raw["kind"], FAMILY_OF_KIND))
        else:
            remedy = f"Add it, with one of these values: {', '.join(sorted(FAMILY_OF_KIND))}"
            _report(catalogue, place, Code.MISSING, "kind", "this key is missing", remedy)
    return catalogue


def _report(catalogue: Catalogue, place: str, code: Code, key: str, reason: str, remedy: str) -> None:
    """Add a problem with `key` of the entry at `place`."""
    catalogue.problems.append(Problem.of_field(code, key, reason, remedy).within(str(catalogue.path), place))


def _report_duplicate_id(catalogue: Catalogue, place: str) -> None:
    reason = "this id is a duplicate of another entry's id"
    _report(catalogue, place, Code.DUPLICATE, "id", reason, "Give each entry an id of its own")


def _remedy_for_unknown(name: str, known: Collection[str], section: str) -> str:
    add = f"a [[{section}]] entry with that id"
    return f"{suggestion(name, known)}. Otherwise add {add}" if known else f"Add {add}"


def _entries(catalogue: Catalogue, document: dict[str, Any], section: str) -> Iterator[_Placed]:
    entries = document.get(section, [])
    if not isinstance(entries, list) or not all(isinstance(raw, dict) for raw in entries):
        remedy = f"Start each entry with [[{section}]], in double brackets"
        _report(catalogue, "", Code.INVALID, section, "this is not a list of entries", remedy)
        return
    for number, raw in enumerate(entries, 1):
        yield f'{section} "{raw["id"]}"' if isinstance(raw.get("id"), str) else f"{section} {number}", raw


def _parsed(
    catalogue: Catalogue, entry_type: type[AnyEntry], raw: dict[str, Any], place: str
) -> list[AnyEntry]:
    """The entry in a list of one, or an empty list if it has an invalid key. Its problems go to `catalogue`."""

    def within(keys: Keys) -> str:
        return f"{place}, {dotted(keys)}"

    try:
        entry = parse(
            entry_type, raw, file=str(catalogue.path), folder=catalogue.path.absolute().parent, place=within
        )
    except InputError as error:
        catalogue.problems += error.problems
        return []
    catalogue.problems += (catalogue.placed(entry, problem) for problem in entry.problems())
    return [entry]


def _add_fund_lists(catalogue: Catalogue, lists: Any, funds: list[_Placed], in_use: set[str]) -> bool:
    """Add the funds of each list. Returns False if a list is unreadable: a fund that seems unknown may be in it."""
    file, folder, complete = str(catalogue.path), catalogue.path.absolute().parent, True
    for raw_list in lists if isinstance(lists, list) else [lists]:
        try:
            entry = parse(
                FundListEntry, raw_list, file=file, folder=folder, place=lambda k: dotted(("fund_list", *k))
            )
            with in_field("fund_list"):
                reading = read_fund_list(
                    entry.source, entry.table_format, category_4_fields=entry.category_4_fields
                )
        except InputError as error:
            catalogue.problems += error.problems
            complete = False
            continue
        catalogue.record("fund_list", entry, reading)
        _add_listed(catalogue, entry, reading.value, funds, in_use)
    return complete


def _funds_in_use(entries: list[_Placed]) -> set[str]:
    values = (raw.get(key) for _, raw in entries for key in ("funds", "protected_fund", "mix"))
    lists = (named if isinstance(named, list | dict) else [named] for named in values)
    return {fund for named in lists for fund in named if isinstance(fund, str)}


def _add_listed(
    catalogue: Catalogue, entry: FundListEntry, listed: FundList, funds: list[_Placed], in_use: set[str]
) -> None:
    """Add the funds of one list. An error in a row is only a warning, unless a product uses that row's fund."""
    errors = dict(listed.faults)
    taken = {raw.get("id") for _, raw in funds if isinstance(raw.get("id"), str)}
    for fund in listed.funds:
        place = f'fund "{fund.id}" (row {fund.row} of {Path(entry.path).name})'
        raw = {key: value for key, value in vars(fund).items() if key not in ("row", "ept")}
        raw |= {"name": fund.name or None, "afm_class": fund.afm_class or entry.afm_class}
        parsed = _parsed(alone := Catalogue(catalogue.path), FundEntry, raw, place)
        if fund.id in taken:
            _report_duplicate_id(alone, place)
        if alone.problems:
            errors[fund.id] = alone.problems
        else:
            funds.append((place, raw))
            catalogue.funds += [each.with_ept(fund.ept) for each in parsed]
    for fund_id, problems in errors.items():
        if in_use.isdisjoint((fund_id, EVERY_FUND)):
            catalogue.warnings.append(
                Message(problems[0].message, " No product uses this fund, so it is left out.")
            )
        else:
            catalogue.problems += (replace(each, field=each.field or "fund_list") for each in problems)
            funds += [("", {"id": fund_id})] * (fund_id not in taken)


def _ids(catalogue: Catalogue, entries: list[_Placed]) -> list[str]:
    """The distinct ids of `entries`. Each duplicate is reported."""
    counts: Counter[str] = Counter()
    for place, raw in entries:
        if isinstance(raw.get("id"), str):
            counts[raw["id"]] += 1
            if counts[raw["id"]] == 2:
                _report_duplicate_id(catalogue, place)
    return list(counts)


def _with_known_funds(
    catalogue: Catalogue, raw: dict[str, Any], place: str, fund_ids: list[str]
) -> dict[str, Any]:
    """The product with "*" replaced by all `fund_ids`. Each unknown fund is reported."""
    named = raw.get("funds", [])
    if named in (EVERY_FUND, [EVERY_FUND]):
        return raw | {"funds": fund_ids}
    known = set(fund_ids)
    for fund in named if isinstance(named, list) else [named]:
        if isinstance(fund, str) and fund not in known:
            remedy = _remedy_for_unknown(fund, known, "fund")
            _report(catalogue, place, Code.UNKNOWN, "funds", f"the fund {fund!r} is unknown", remedy)
    return raw


def _check_mixes(catalogue: Catalogue, fund_ids: list[str]) -> None:
    mixes = [fund for fund in catalogue.funds if fund.mix]
    plain = set(fund_ids) - {fund.id for fund in mixes}
    for fund in mixes:
        for part in sorted(set(fund.mix or ()) - plain):
            if part in fund_ids:
                code, reason = (
                    Code.UNSUPPORTED,
                    f"{part!r} is itself a mix, and a mix can hold only plain funds",
                )
                remedy = f"Replace {part!r} with the funds that it holds"
            else:
                code, reason = Code.UNKNOWN, f"the fund {part!r} is unknown"
                remedy = _remedy_for_unknown(part, plain, "fund")
            catalogue.problems.append(catalogue.placed(fund, Problem.of_field(code, "mix", reason, remedy)))


def _with_its_protected_fund(catalogue: Catalogue, raw: dict[str, Any], place: str) -> dict[str, Any]:
    """The product with the id in `protected_fund` replaced by that fund's level, volatility and charge."""
    if not isinstance(named := raw.get("protected_fund"), str):
        return raw
    for fund in catalogue.funds:
        if fund.id == named and fund.protection_level and fund.volatility:
            terms = {"level": fund.protection_level, "volatility": fund.volatility}
            return raw | {"protected_fund": terms | {"charge": fund.yearly_cost - fund.rebate}}
    remedy = Message(
        "Name a fund that has both keys, or give the terms directly, such as ",
        Setting("protected_fund", {"level": 0.8, "volatility": 0.2, "charge": 0.015}),
    )
    reason = f"there is no fund {named!r} with both a protection_level and a volatility"
    _report(catalogue, place, Code.UNKNOWN, "protected_fund", reason, remedy)
    return raw | {"protected_fund": None}
