"""Users' queries rest on these names. Add to the list, but remove nothing."""

import pytest

from warehouse.schema import VIEWS

PROMISED = {
    "runs": "run_id started_at finished_at package_version seed settings_hash catalogue_hash curve_hash",
    "curve_parameters": "beta0 beta1 beta2 beta3 tau1 tau2",
    "zero_curve": "maturity_years zero_rate discount_factor",
    "calibrations": "calibration a b sigma eta rho rmse_bp volatility_source volatility_date flags",
    "swaption_fit": "calibration expiry_years tenor_years weight market_normal_vol model_normal_vol",
    "scenario_summary": "measure variable year mean p05 p50 p95",
    "scenario_paths": "measure path year short_rate equity deflator",
    "scenario_checks": "test horizon_years expected observed standard_error passed",
    "premium_grid": "product_id payments_per_year floor_rate cap_rate loading share_of_market_premium "
    "annual_reserve_fee",
    "profit_sharing": "product_id age term_years method intrinsic_value time_value premium_factor",
    "guise": "product_id fund_id year method guise risk_class",
    "risk_indicators": "product_id fund_id vev market_risk_class credit_risk_class summary_risk_indicator",
    "performance_scenarios": "product_id fund_id holding_years scenario value annual_return",
    "costs": "product_id fund_id holding_years reduction_in_yield annual_cost_impact total_costs",
    "option_ranges": "product_id min_vev max_vev worst_reduction_in_yield worst_total_costs",
    "alerts": "alert severity product_id fund_id message",
}


@pytest.mark.parametrize("name", PROMISED)
def test_a_view_keeps_its_columns(name):
    (view,) = (view for view in VIEWS if view.name == name)
    assert {"valuation_date", *PROMISED[name].split()} <= {column.name for column in view.columns}
