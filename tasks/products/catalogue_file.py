"""Reading the catalogue file, with all of its faults at once."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pricing.problems import Code, Problem
from tasks.config.examples import STARTER_CATALOGUE
from tasks.config.parsing import Keys, dotted, parse, read_toml, suggestion
from tasks.config.settings import Settings
from tasks.errors import InputError
from tasks.products.catalogue import Catalogue
from tasks.products.entry import Entry
from tasks.products.families import FAMILY_OF_KIND
from tasks.products.fund_entry import EVERY_FUND, CoverFundEntry, FundEntry, FundListEntry
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.funds import FundList, read_fund_list

_SECTIONS = ("product", "fund", "fund_list", "cover_fund")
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
        catalogue.problems.append(
            Problem(Code.INVALID, str(path), key, "this key is unknown", suggestion(key, _SECTIONS))
        )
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
            remedy = suggestion(cover, cover_ids) if cover_ids else "Add it as a [[cover_fund]]"
            catalogue.problems.append(
                Problem(Code.INVALID, str(path), f"{place}, cover_fund", f"{cover!r} is unknown", remedy)
            )
        if family := FAMILY_OF_KIND.get(str(raw.get("kind"))):
            catalogue.products += _parsed(catalogue, family.entry, raw, place)
        else:
            fault = f"{raw['kind']!r} is not a kind of product" if "kind" in raw else "this key is missing"
            remedy = suggestion(raw.get("kind"), FAMILY_OF_KIND)
            catalogue.problems.append(Problem(Code.INVALID, str(path), f"{place}, kind", fault, remedy))
    return catalogue


_Placed = tuple[str, dict[str, Any]]


def _entries(catalogue: Catalogue, document: dict[str, Any], section: str) -> Iterator[_Placed]:
    entries = document.get(section, [])
    if not isinstance(entries, list) or not all(isinstance(raw, dict) for raw in entries):
        remedy = f"Start each entry with [[{section}]], in double brackets"
        catalogue.problems.append(
            Problem(Code.INVALID, str(catalogue.path), section, "this is not a list of entries", remedy)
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
    catalogue.problems += (catalogue.placed(entry, problem) for problem in entry.problems())
    return [entry]


def _add_fund_lists(catalogue: Catalogue, lists: Any, funds: list[_Placed], in_use: set[str]) -> bool:
    """Whether all could be read. If not, a fund that seems unknown may be in one."""
    file, folder, complete = str(catalogue.path), catalogue.path.absolute().parent, True
    for raw_list in lists if isinstance(lists, list) else [lists]:
        try:
            entry = parse(
                FundListEntry, raw_list, file=file, folder=folder, place=lambda k: dotted(("fund_list", *k))
            )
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
    """A row's fault refuses the catalogue only if a product uses that fund."""
    faults, taken = dict(listed.faults), {raw.get("id") for _, raw in funds if isinstance(raw.get("id"), str)}
    for fund in listed.funds:
        place = f'fund "{fund.id}" (row {fund.row} of {Path(entry.path).name})'
        raw = {key: value for key, value in vars(fund).items() if key != "row"}
        raw |= {"name": fund.name or None, "afm_class": fund.afm_class or entry.afm_class}
        parsed = _parsed(alone := Catalogue(catalogue.path), FundEntry, raw, place)
        if fund.id in taken:
            alone.problems.append(Problem(Code.INVALID, str(catalogue.path), f"{place}, id", *_DUPLICATE))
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
                catalogue.problems.append(
                    Problem(Code.INVALID, str(catalogue.path), f"{place}, id", *_DUPLICATE)
                )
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
            remedy = suggestion(fund, known) if known else "Add it as a [[fund]]"
            catalogue.problems.append(
                Problem(
                    Code.INVALID,
                    str(catalogue.path),
                    f"{place}, funds",
                    f"the fund {fund!r} is unknown",
                    remedy,
                )
            )
    return raw


def _check_mixes(catalogue: Catalogue, fund_ids: list[str]) -> None:
    mixes = [fund for fund in catalogue.funds if fund.mix]
    plain = set(fund_ids) - {fund.id for fund in mixes}
    for fund in mixes:
        for part in sorted(set(fund.mix or ()) - plain):
            fault = f"{part!r} is itself a mix" if part in fund_ids else f"the fund {part!r} is unknown"
            remedy = suggestion(part, plain) if plain else "Add it as a [[fund]]"
            catalogue.problems.append(
                catalogue.placed(fund, Problem.of_field(Code.INVALID, "mix", fault, remedy))
            )


def _with_its_protected_fund(catalogue: Catalogue, raw: dict[str, Any], place: str) -> dict[str, Any]:
    """A fund's id stands for that fund's terms."""
    if not isinstance(named := raw.get("protected_fund"), str):
        return raw
    for fund in catalogue.funds:
        if fund.id == named and fund.protection_level and fund.volatility:
            terms = {"level": fund.protection_level, "volatility": fund.volatility}
            return raw | {"protected_fund": terms | {"charge": fund.yearly_cost - fund.rebate}}
    fault = f"no fund {named!r} has a protection_level and a volatility"
    remedy = "Name one that has, or write { level = 0.8, volatility = 0.2, charge = 0.015 }"
    catalogue.problems.append(
        Problem(Code.INVALID, str(catalogue.path), f"{place}, protected_fund", fault, remedy)
    )
    return raw | {"protected_fund": None}
