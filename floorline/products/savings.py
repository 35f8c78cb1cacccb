"""GUISE and the PRIIPs figures of a savings product."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from floorline.arguments import (
    File,
    Term,
    as_date,
    as_file,
    as_toml,
    checked,
    warn,
)
from floorline.models import parameters_of, require_sound_rates, sampling_of
from pricing.market.curve import Curve
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.arrays import require_finite
from pricing.numerics.sampling import Sampling
from pricing.savings.guise import GuiseTerms
from pricing.savings.kid import KidTerms
from pricing.savings.performance import Stress
from pricing.savings.products import Kind
from pricing.savings.risk_class import CreditMitigation
from tasks.config.model_settings import RealWorldSettings
from tasks.errors import refuse
from tasks.products.catalogue import Catalogue
from tasks.products.catalogue_file import filled_from
from tasks.products.files import InputFiles
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.fund_entry import EVERY_FUND, FundListEntry
from tasks.products.savings.funds import fund_on
from tasks.products.savings.guise_rows import guise_rows
from tasks.products.savings.kid_rows import KidMarket, borrowing_alerts, kid_rows
from warehouse.schema import savings
from warehouse.schema.columns import PRODUCT_ID, VOLATILITY_SOURCE, Row, Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SavingsFigures:
    """Data frames with the columns of the warehouse's views. Amounts are euros, and rates are decimals a year.

    Attributes:
        guise: By `fund_id`, `year` and `method`: `guise`, `premiums_paid`, `pessimistic_return`, `risk_class`, and
            `decides_class` for the method that counts. A fund with no `afm_class` has no rows.
        risk: By `fund_id`: `vev`, `market_risk_class`, `credit_risk_class` and `summary_risk_indicator`.
        scenarios: By `fund_id`, `holding_years` and `scenario`: `value`, `annual_return`, `premiums_paid`, `minimum`.
        costs: By `fund_id` and `holding_years`: `total_costs`, `annual_cost_impact` with its four parts, and
            `reduction_in_yield`.
        ranges: One row, with the lowest and highest figures over the funds, and the worst case.
    """

    guise: "pd.DataFrame"
    risk: "pd.DataFrame"
    scenarios: "pd.DataFrame"
    costs: "pd.DataFrame"
    ranges: "pd.DataFrame"


def savings_figures(
    curve: Curve,
    model: G2 | Calibration,
    *,
    funds: "Sequence[Mapping[str, Any]] | Mapping[str, Any] | File",
    kind: Kind,
    term: Term,
    single_premium: float | None = None,
    regular_premium: float | None = None,
    payments_per_year: int | None = None,
    entry_charge: float = 0.0,
    entry_fee: float = 0.0,
    account_charge: float = 0.0,
    exit_charge: float = 0.0,
    guarantee: float | None = None,
    multiplier: float | None = None,
    technical_rate: float = 0.0,
    rebalancing: Literal["continuous", "monthly"] | None = None,
    max_exposure: float | None = None,
    click_share: float | None = None,
    click_months: int = 12,
    debt: float | None = None,
    supervised_guarantor: bool = True,
    surrender_includes_put: bool = True,
    guise_points: int = GuiseTerms.points,
    credit_quality_step: int = KidTerms.credit_quality_step,
    credit_mitigation: CreditMitigation = "none",
    var_from_guarantee: bool = False,
    charge_range: Sequence[float] | None = None,
    stress_volatility_factor: float = Stress.volatility_factor,
    stress_drift: float = Stress.drift,
    day: date | str | None = None,
    d_x: float = RiskPremiums.d_x,
    d_y: float = RiskPremiums.d_y,
    forecasts: Sequence[Mapping[str, Any]] | None = None,
    equity_risk_premium: float = RiskPremiums.equity_risk_premium,
    equity_volatility: float = RiskPremiums.equity_volatility,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> SavingsFigures:
    """GUISE, the risk class, the performance scenarios and the costs of one savings product with each of its funds.

    Args:
        model: The fixed model of the industry's standard, or a fit.
        funds: Dicts with a fund's catalogue keys: `id`, `volatility` or `prices`, `charge`, `afm_class` and so on.
            As a list, or by id. Or a fund list, as a file or a data frame.
        kind: "unit_linked", "obpi", "cppi" or "click".
        term: The recommended holding period.
        single_premium: In euros. With no premium given it is a KID's 10,000.
        regular_premium, payments_per_year: Each payment in euros, and 1, 2, 4 or 12 of them; by default 1,000 a year.
        entry_charge, entry_fee: A share of each premium, and euros.
        account_charge, exit_charge: A share of the account each year, and of the payout.
        guarantee: The share of the gross premiums that is paid at least, at the term.
        multiplier, technical_rate: CPPI: the exposure over the cushion, and the safe leg's annual rate.
        rebalancing, max_exposure: CPPI: a limit on the account's share in the fund means "monthly"; with no limit
            the default is "continuous", which borrows.
        click_share, click_months: A click fund locks in that share of the account, that often.
        debt: The euros to be repaid, against which GUISE judges the product.
        supervised_guarantor, surrender_includes_put: Whether GUISE counts the guarantee at the term, and before it.
        guise_points: The number of quantiles in the method "n_point".
        credit_quality_step, credit_mitigation: The insurer's, 0 to 6; and "none", "priority" or "segregated".
        var_from_guarantee: Take the discounted guarantee as the value at risk.
        charge_range: The lowest and highest fund charge in the search for the worst case.
        stress_volatility_factor, stress_drift: The stressed fund's volatility as a multiple, and its return.
        day: Later prices of a fund play no part; by default today.
        d_x, d_y: The levels that the two factors revert to in the real world. They belong to the model's a and b.
        forecasts: In their place, two such as {"horizon": 20, "maturity": 10, "rate": 0.03}.
        equity_risk_premium, equity_volatility: A fund of that volatility earns that much above the short rate.
        paths, seed: Of the simulation.
        max_rate_gap: A model whose mean short rate strays further from the forward rate is refused.

    Returns:
        The data frames `guise`, `risk`, `scenarios`, `costs` and `ranges`. `SavingsFigures` lists their columns.

    >>> import floorline
    >>> curve, _ = floorline.example_market()
    >>> model = floorline.G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
    >>> fund = {"id": "balanced", "volatility": 0.09, "charge": 0.013, "afm_class": "mixed"}
    >>> figures = floorline.savings_figures(
    ...     curve, model, funds=[fund], kind="unit_linked", term=20,
    ...     entry_charge=0.02, account_charge=0.004, exit_charge=0.005,
    ... )
    >>> print(figures.scenarios.query("holding_years == 20")[["scenario", "value"]].round(-1).to_string(index=False))
        scenario   value
          stress  2140.0
    unfavourable  9930.0
        moderate 20040.0
      favourable 40450.0
    """
    arguments = dict(locals())
    catalogue = _catalogue(arguments)
    (entry,), files = catalogue.products_of(SavingsEntry), InputFiles(catalogue)
    records = {fund.id: fund_on(fund, files, as_date(day or date.today())) for fund in catalogue.funds}
    parameters, sampling = parameters_of(model), sampling_of("savings_figures", arguments)
    premiums = checked(RealWorldSettings, "savings_figures", arguments).premiums_on(parameters, curve)
    require_sound_rates(
        "savings_figures", parameters, years=entry.term, max_rate_gap=max_rate_gap, real_world=premiums
    )
    market = KidMarket.of(generate(parameters, curve, sampling, years=entry.term), premiums)
    tables = defaultdict(list, {savings.GUISE: guise_rows(entry, records, curve, sampling)})
    for table, row in kid_rows(entry, records, market):
        tables[table].append(row)
    warn([*catalogue.warnings, *(str(catalogue.problem(entry, *fault)) for fault in entry.warnings())])
    warn(f"With {alert.fund_id}: {alert.message}" for alert in borrowing_alerts(entry, records, market))
    return SavingsFigures(
        guise=_frame(savings.GUISE, tables),
        risk=_frame(savings.RISK_INDICATORS, tables),
        scenarios=_frame(savings.PERFORMANCE_SCENARIOS, tables),
        costs=_frame(savings.COSTS, tables),
        ranges=_frame(savings.OPTION_RANGES, tables),
    )


def _catalogue(arguments: Mapping[str, Any]) -> Catalogue:
    """A catalogue with the one product and its funds."""
    # No key is dropped for being a default: here it matters whether one was given.
    keys = as_toml({key: arguments.get(key) for key in SavingsEntry.model_fields if key != "funds"})
    document = {"product": [keys | {"id": "savings", "funds": EVERY_FUND}]} | _fund_sections(
        arguments["funds"]
    )
    catalogue = filled_from(document, Catalogue(Path("savings_figures()")))
    refuse(catalogue.problems)
    return catalogue


def _fund_sections(funds: Any) -> dict[str, Any]:
    if isinstance(funds, Mapping) and "path" not in funds:
        is_by_id = all(isinstance(keys, Mapping) for keys in funds.values())
        funds = [{"id": fund_id, **keys} for fund_id, keys in funds.items()] if is_by_id else [funds]
    if isinstance(funds, list | tuple):
        return {"fund": as_toml(funds)}
    return {"fund_list": [as_file(funds, FundListEntry, "the funds data frame")]}


def _frame(table: Table, tables: Mapping[Table, list[Row]]) -> "pd.DataFrame":
    import pandas as pd

    columns = [column for column in table.own_columns if column not in (PRODUCT_ID, VOLATILITY_SOURCE)]
    frame = pd.DataFrame(tables[table], columns=[column.name for column in columns])
    require_finite(
        {column.name: frame[column.name].to_numpy(float) for column in columns if column.type == "DOUBLE"}
    )
    return frame
