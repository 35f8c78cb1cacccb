"""GUISE and the PRIIPs figures of a savings product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from floorline.arguments import File, OneOrMore, Term, as_file, as_toml, valuation_date
from floorline.market_arguments import market_of, require_plausible_rates, with_real_world
from floorline.wording import public, warn
from pricing.alerts import Alert, input_alerts
from pricing.errors import PricingError
from pricing.life.mortality import Sex
from pricing.market.curve import Curve
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RiskPremiums
from pricing.numerics.arrays import require_finite
from pricing.numerics.sampling import Sampling
from pricing.problems import Message
from pricing.savings.guise import GuiseTerms
from pricing.savings.kid import KidTerms
from pricing.savings.performance import Stress
from pricing.savings.products import Kind
from pricing.savings.risk_class import HISTORY_YEARS, CreditMitigation
from tasks.errors import refuse
from tasks.products.catalogue import Catalogue
from tasks.products.catalogue_file import filled_from
from tasks.products.files import InputFiles
from tasks.products.fund_entry import EVERY_FUND, FundListEntry
from tasks.products.listing import catalogue_rows
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.guise_rows import guise_rows
from tasks.products.savings.holdings import Holdings
from tasks.products.savings.kid_rows import priips_rows
from warehouse.schema import savings
from warehouse.schema.columns import PRODUCT_ID, VOLATILITY_SOURCE, Row, Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SavingsFigures:
    """The figures of one savings product, as data frames with the columns of the warehouse's views.

    Amounts are euros, and rates are decimals a year.

    Attributes:
        guise: By `fund_id`, `year` and `method`: `guise`, `premiums_paid`, `pessimistic_return`, `risk_class`, and
            `decides_class` for the method that counts. A fund with no `afm_class` has no rows.
        risk: By `fund_id`: `vev`, `market_risk_class`, `credit_risk_class`, `summary_risk_indicator` and `category`;
            and in category 4 `chance_return` and `risk_return`. Outside category 2, `market_value_share` is the
            payout's market value as a share of the premiums'.
        scenarios: By `fund_id`, `holding_years` and `scenario`: `value`, `annual_return`, `premiums_paid`, `minimum`,
            and in category 2 `period_start` and `period_end`. The scenario "death" is the payout on death.
        costs: By `fund_id` and `holding_years`: `total_costs`, `annual_cost_impact` with its five parts, and
            `reduction_in_yield`.
        ranges: One row, with the lowest and highest figures over the funds, and the worst case.
    """

    guise: "pd.DataFrame"
    risk: "pd.DataFrame"
    scenarios: "pd.DataFrame"
    costs: "pd.DataFrame"
    ranges: "pd.DataFrame"


@public
def savings_figures(
    curve: Curve,
    model: G2 | Calibration,
    *,
    funds: "Sequence[Mapping[str, Any]] | Mapping[str, Any] | File | None" = None,
    kind: Kind,
    term: Term,
    category: Literal[2, 3, 4] = 4,
    bootstrap_years: int = HISTORY_YEARS,
    single_premium: float | None = None,
    regular_premium: float | None = None,
    payments_per_year: int | None = None,
    indexation: float = 0.0,
    entry_charge: OneOrMore[float] = 0.0,
    entry_fee: float = 0.0,
    acquisition_charge: float = 0.0,
    acquisition_years: int | None = None,
    yearly_fee: float = 0.0,
    account_charge: float = 0.0,
    exit_charge: float = 0.0,
    surrender_charge: OneOrMore[float] = 0.0,
    surrender_fee: float = 0.0,
    death_benefit: float | None = None,
    age: int | None = None,
    sex: Sex = "male",
    mortality: "File | None" = None,
    cover_fund: Mapping[str, Any] | None = None,
    protected_fund: Mapping[str, float] | str | None = None,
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
    stress: Literal["equity", "whole_fund"] | None = None,
    market_risk: Literal["simulated", "fund"] | None = None,
    minimum_risk_class: int | None = None,
    minimum_risk_class_reason: str | None = None,
    day: date | str | None = None,
    term_premium: float | None = None,
    d_x: float = RiskPremiums.d_x,
    d_y: float = RiskPremiums.d_y,
    forecasts: Sequence[Mapping[str, Any]] | None = None,
    later: Mapping[str, float] | None = None,
    equity_risk_premium: float = RiskPremiums.equity_risk_premium,
    equity_volatility: float = RiskPremiums.equity_volatility,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> SavingsFigures:
    """GUISE, the risk class, the performance scenarios and the costs of one savings product with each of its funds.

    Args:
        model: A `G2`, such as the fixed model of the industry's standard, or the result of `calibrate`.
        funds: The funds that the product offers. Give dicts with a fund's catalogue keys (`id`, `volatility` or
            `prices`, `charge`, `afm_class` and so on), in a list or by id. Or give a fund list as a file or a data
            frame. A with-profit product has no funds.
        kind: "unit_linked", "obpi", "cppi", "click", "with_profit", "static_hybrid" or "three_pot".
        term: The recommended holding period.
        category: The PRIIPs category. 4 simulates the model, 2 uses the funds' past `prices` and `benchmark`, and 3
            bootstraps those prices.
        bootstrap_years: In category 3, the years of past returns from which the scenarios are drawn.
        single_premium: The amount in euros. If no premium is given, the KID's standard €10,000 is used.
        regular_premium, payments_per_year: Each payment in euros, and the number of payments a year: 1, 2, 4 or 12.
            The default for regular premiums is €1,000 a year.
        indexation: The premium's yearly rise, as a decimal.
        entry_charge: A share of each premium. A list gives one value for each policy year, and its last value applies
            to all later years.
        entry_fee: A charge in euros on each premium.
        acquisition_charge, acquisition_years: A share of all agreed premiums, and the number of first years over which
            it is taken. The default is 5 years.
        yearly_fee: Euros a year, taken monthly.
        surrender_charge: A share of a payout before the term. It may be a list, as for `entry_charge`.
        surrender_fee: A charge in euros on a payout before the term.
        death_benefit: On death the account is paid, but at least this share of the premiums paid.
        age, sex: The insured's age at entry and sex, which set the risk premium for a death benefit.
        mortality: The table for that risk premium. The default is only an example.
        cover_fund: A dict with a cover fund's catalogue keys: `duration`, `past_par_rate`, `past_returns` and so on.
        protected_fund: For a three-pot product, a dict such as {"level": 0.8, "volatility": 0.2, "charge": 0.015}.
        account_charge: A share of the account, taken each year.
        exit_charge: A share of the payout.
        guarantee: The least that is paid at the term, as a share of the gross premiums.
        multiplier: For CPPI, the amount in the fund as a multiple of the cushion.
        technical_rate: The annual rate that the safe pot earns.
        rebalancing, max_exposure: For CPPI, how often the account is rebalanced, and the largest share that may be in
            the fund. With such a limit, rebalancing is "monthly". Without one the default is "continuous", which may
            borrow.
        click_share, click_months: A click fund locks in this share of the account, every so many months.
        debt: The euros to be repaid at the term, against which GUISE judges the product.
        supervised_guarantor: Whether GUISE counts the guarantee at the term.
        surrender_includes_put: Whether GUISE also counts the guarantee's value before the term.
        guise_points: The number of quantiles in GUISE's method "n_point".
        credit_quality_step: The insurer's credit quality step, from 0 to 6.
        credit_mitigation: "none", "priority" or "segregated".
        var_from_guarantee: Use the discounted guarantee as the value at risk.
        charge_range: The lowest and the highest fund charge in the search for the worst case.
        stress_volatility_factor, stress_drift: In the stress scenario, the multiple of the fund's volatility, and the
            fund's return.
        stress: In category 4, "whole_fund" stresses a fund's bonds as well as its equity, which is recommended. The
            default is "equity".
        market_risk: For a unit-linked product in category 4, "fund" takes each fund's own VEV, which is recommended.
            The default is "simulated".
        minimum_risk_class, minimum_risk_class_reason: The summary risk indicator to which the product is raised by
            judgement, and the decision behind that.
        day: The valuation date. Later prices of a fund are ignored. The default is today.
        term_premium, d_x, d_y, forecasts, later, equity_risk_premium, equity_volatility: The real-world risk premiums,
            as for `generate_scenarios`.
        paths, seed: The size and the seed of the simulation.
        max_rate_gap: A model is refused if its mean short rate strays further than this from the forward rate.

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
           death 20140.0
    """
    arguments = dict(locals())
    catalogue = _catalogue(arguments)
    (entry,), files = catalogue.products_of(SavingsEntry), InputFiles(catalogue)
    valued_on = valuation_date(day)
    holdings = Holdings(catalogue_rows(files, valued_on).__getitem__)
    market = with_real_world(market_of("savings_figures", "savings", arguments), "savings_figures", arguments)
    if entry.category == 4:
        require_plausible_rates(market, years=entry.term, period="the product's term")
    tables, alerts = priips_rows(entry, holdings, market, valued_on)
    tables[savings.GUISE] = guise_rows(entry, holdings, market)
    warn(input_alerts(files.doubts_on(valued_on)))
    warn(Alert("ignored_setting", catalogue.placed(entry, problem).message) for problem in entry.warnings())
    warn(
        replace(each, message=Message(f'Fund "{each.fund_id}": ' * bool(each.fund_id), each.message))
        for each in alerts
    )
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
    document: dict[str, Any] = {"product": [keys]}
    keys["id"] = "savings"
    if arguments["funds"] is not None:
        keys["funds"] = EVERY_FUND
        document |= _fund_sections(arguments["funds"])
    if "cover_fund" in keys:
        if not isinstance(keys["cover_fund"], dict):
            raise PricingError("give cover_fund as a dict with a cover fund's catalogue keys")
        document["cover_fund"] = [{"id": "cover-fund"} | keys["cover_fund"]]
        keys["cover_fund"] = document["cover_fund"][0]["id"]
    catalogue = filled_from(document, Catalogue(Path("savings_figures()")))
    refuse(catalogue.problems)
    return catalogue


def _fund_sections(funds: Any) -> dict[str, Any]:
    if isinstance(funds, Mapping) and "path" not in funds:
        is_by_id = all(isinstance(keys, Mapping) for keys in funds.values())
        funds = [{"id": fund_id, **keys} for fund_id, keys in funds.items()] if is_by_id else [funds]
    if isinstance(funds, list | tuple):
        if not all(isinstance(keys, Mapping) for keys in funds):
            remedy = "Give a dict by id, such as {'equity': {'volatility': 0.17, 'charge': 0.01}}"
            raise PricingError(f"each fund needs its figures. {remedy}", field="funds")
        return {"fund": as_toml(funds)}
    return {"fund_list": [as_file(funds, FundListEntry, "the funds data frame")]}


def _frame(table: Table, tables: Mapping[Table, list[Row]]) -> "pd.DataFrame":
    import pandas as pd

    columns = [
        column for column in table.own_columns if column.name not in (PRODUCT_ID.name, VOLATILITY_SOURCE.name)
    ]
    frame = pd.DataFrame(tables[table], columns=[column.name for column in columns])
    figures = [column.name for column in columns if column.type == "DOUBLE"]
    require_finite(
        {name: np.array([row[name] for row in tables[table] if row[name] is not None]) for name in figures}
    )
    return frame.astype(dict.fromkeys(figures, float))
