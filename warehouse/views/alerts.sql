CREATE OR REPLACE VIEW alerts AS
-- Each join to an earlier date is a left join, or starts from a materialised table, so that DuckDB cannot reorder it.
-- It would otherwise first pair every date with every other, and five years would take seconds.
WITH
-- A date is compared with the stored date before it, and with the run that it replaces.
comparisons AS (
    SELECT valuation_date, lag(valuation_date) OVER days AS previous_date, lag(run_id) OVER days AS previous_run
    FROM commits WHERE is_current WINDOW days AS (ORDER BY valuation_date)
    UNION ALL
    SELECT valuation_date, valuation_date, lag(run_id) OVER (PARTITION BY valuation_date ORDER BY sequence)
    FROM commits QUALIFY is_current
),
-- Beyond a week, a limit grows with the square root of the gap, as the moves of a random walk do.
steps AS MATERIALIZED (
    SELECT valuation_date, previous_date, previous_run,
           CASE WHEN previous_date = valuation_date THEN 'from the run that this one replaces, ' || previous_run
                ELSE 'since ' || previous_date::VARCHAR END AS baseline,
           curve_jump_bp * sqrt(greatest(valuation_date - previous_date, 7) / 7) AS curve_limit,
           premium_jump * sqrt(greatest(valuation_date - previous_date, 7) / 7) AS premium_limit
    FROM comparisons JOIN alert_limits USING (valuation_date)
    WHERE previous_run IS NOT NULL
      AND (valuation_date - previous_date <= 7 OR previous_date NOT IN (SELECT valuation_date FROM runs WHERE command = 'demo'))
),
curve_moves AS (
    SELECT s.valuation_date, s.baseline, s.curve_limit,
           arg_max((z.zero_rate - old.zero_rate) * 1e4, abs(z.zero_rate - old.zero_rate)) AS move,
           arg_max(z.maturity_years, abs(z.zero_rate - old.zero_rate)) AS maturity
    FROM steps AS s
    JOIN zero_curve AS z USING (valuation_date)
    LEFT JOIN history.zero_curve AS old
      ON old.valuation_date = s.previous_date AND old.run_id = s.previous_run AND old.maturity_years = z.maturity_years
    WHERE z.maturity_years BETWEEN 1 AND 30
    GROUP BY s.valuation_date, s.baseline, s.curve_limit
),
premium_moves AS (
    SELECT s.valuation_date, s.baseline, s.premium_limit, g.product_id,
           -- On the whole bill, since a loading of 200 % moves by many points on an ordinary day.
           arg_max((1 + g.loading) / (1 + old.loading) - 1, abs((1 + g.loading) / (1 + old.loading) - 1)) AS move
    FROM steps AS s
    JOIN premium_grid AS g USING (valuation_date)
    LEFT JOIN history.premium_grid AS old
      ON old.valuation_date = s.previous_date AND old.run_id = s.previous_run AND old.product_id = g.product_id
     AND old.payments_per_year = g.payments_per_year
     AND old.floor_rate IS NOT DISTINCT FROM g.floor_rate AND old.cap_rate IS NOT DISTINCT FROM g.cap_rate
    GROUP BY s.valuation_date, s.baseline, s.premium_limit, g.product_id
),
model_moves AS (
    SELECT valuation_date, lag(valuation_date) OVER days AS previous_date,
           CASE measure WHEN 'real_world' THEN 'PRIIPs figures' ELSE 'risk-neutral scenarios' END AS behind,
           exp(least(log_growth - lag(log_growth, 1, log_growth) OVER days, 700)) - 1 AS move
    FROM cash_growth ANTI JOIN (FROM runs WHERE command = 'demo') USING (valuation_date)
    WINDOW days AS (PARTITION BY measure ORDER BY valuation_date)
),
-- A KID rests on the last stored day in the week up to its date.
kids AS (
    SELECT p.valuation_date, p.product_id, p.kid_published, max(base.valuation_date) AS base_date
    FROM products AS p
    LEFT JOIN (
        SELECT valuation_date, product_id, valuation_date + unnest([0, 1, 2, 3, 4, 5, 6]) AS covers FROM products
    ) AS base ON base.product_id = p.product_id AND base.covers = p.kid_published
    WHERE p.kid_published <= p.valuation_date
    GROUP BY p.valuation_date, p.product_id, p.kid_published
),
shown AS MATERIALIZED (SELECT * FROM risk_classes_to_show),
fund_costs AS MATERIALIZED (
    SELECT valuation_date, fund_id, charge + transaction_cost + coalesce(performance_fee - rebate, 0) AS cost FROM funds
),
moderate AS (
    SELECT s.valuation_date, s.product_id, s.fund_id, s.annual_return
    FROM products AS p JOIN performance_scenarios AS s USING (valuation_date, product_id)
    WHERE s.scenario = 'moderate' AND s.holding_years = p.term_years
),
shown_with_kid AS MATERIALIZED (FROM kids JOIN shown USING (valuation_date, product_id)),
moderate_with_kid AS MATERIALIZED (FROM kids JOIN moderate USING (valuation_date, product_id))

SELECT valuation_date, 'stale_volatilities' AS alert, NULL::VARCHAR AS product_id, NULL::VARCHAR AS fund_id,
       printf('The volatilities are stale: they are the quotes of %s.', min(volatility_date)::VARCHAR) AS message,
       'warning' AS severity, (valuation_date - min(volatility_date))::DOUBLE AS value, 0::DOUBLE AS threshold
FROM swaption_quotes WHERE volatility_source = 'stale' GROUP BY valuation_date

UNION ALL
SELECT DISTINCT valuation_date, 'estimated_volatilities', NULL, NULL,
       'The volatilities are an estimate from past curves, not market quotes.',
       CASE WHEN expects_quotes THEN 'warning' ELSE 'notice' END, NULL, NULL
FROM swaption_quotes JOIN alert_limits USING (valuation_date) WHERE volatility_source = 'historical'

UNION ALL
SELECT valuation_date, 'poor_fit', NULL, NULL,
       printf('The %s calibration misses the market volatilities by %.1f bp (root mean square)%s.', calibration, rmse_bp,
              CASE WHEN contains(flags, 'not_converged') THEN ', and did not converge' ELSE '' END),
       'warning', rmse_bp, poor_fit_bp
FROM calibrations JOIN alert_limits USING (valuation_date)
WHERE rmse_bp > poor_fit_bp OR contains(flags, 'not_converged')

UNION ALL
SELECT valuation_date, 'parameter_at_bound', NULL, NULL,
       printf('The %s calibration ended on a parameter bound (%s). Rely on it only for options like those that it was fitted to.',
              calibration, replace(array_to_string(regexp_extract_all(flags, '\w+_bound'), ', '), '_', ' ')),
       'notice', NULL, NULL
FROM calibrations WHERE contains(flags, '_bound')

UNION ALL
SELECT valuation_date, 'uninformative_checks', NULL, NULL,
       printf('From %.0f years on, %d martingale checks of the %s model have too much sampling error to prove anything. More paths reduce that error.',
              min(horizon_years), count(*), calibration),
       'notice', count(*), NULL
FROM scenario_checks WHERE uninformative GROUP BY valuation_date, calibration

UNION ALL
SELECT valuation_date, alert, product_id, fund_id, message, severity, value, threshold FROM run_alerts

UNION ALL
SELECT valuation_date, 'model_jump', NULL, NULL,
       printf('The model behind the %s has changed. On the same curve, the median growth of cash over $cash_growth_years years moved by %+.1f %% since %s.',
              arg_max(behind, abs(move)), 100 * arg_max(move, abs(move)), min(previous_date)::VARCHAR),
       'warning', arg_max(move, abs(move)), min(coalesce(model_jump, 0.05))
FROM model_moves JOIN alert_limits USING (valuation_date)
WHERE abs(move) > coalesce(model_jump, 0.05) GROUP BY valuation_date

UNION ALL
SELECT valuation_date, 'curve_jump', NULL, NULL,
       printf('The %.0f-year zero rate moved by %+.0f bp %s.', maturity, move, baseline),
       'warning', move, curve_limit
FROM curve_moves WHERE abs(move) > curve_limit

UNION ALL
SELECT valuation_date, 'premium_jump', product_id, NULL,
       printf('The cost of a bill, including its loading, moved by %+.1f %% %s.', 100 * move, baseline),
       'warning', move, premium_limit
FROM premium_moves WHERE abs(move) > premium_limit

UNION ALL
SELECT valuation_date, 'near_class_boundary', product_id, fund_id,
       printf('The VEV of %.2f %% is near the class boundary at %.1f %%.', 100 * vev, 100 * boundary),
       'notice', vev, boundary
FROM risk_indicators JOIN alert_limits USING (valuation_date),
     (SELECT unnest($class_boundaries)::DOUBLE AS boundary)
WHERE abs(vev - boundary) <= class_margin * boundary OR (vev_low < boundary AND boundary <= vev_high)

UNION ALL
SELECT valuation_date, 'four_month_rule', product_id, fund_id,
       printf('The market risk class is %d today, but was %d on most days of the last four months, so a KID shows the latter.',
              market_risk_class, market_risk_class_to_show),
       'notice', market_risk_class, market_risk_class_to_show
FROM shown WHERE market_risk_class <> market_risk_class_to_show

UNION ALL
SELECT k.valuation_date, 'kid_review', k.product_id, k.fund_id,
       printf('The summary risk indicator is %d, but the KID of %s shows %d. Review the KID.', k.summary_risk_indicator_to_show,
              k.kid_published::VARCHAR, base.summary_risk_indicator_to_show),
       'warning', k.summary_risk_indicator_to_show, base.summary_risk_indicator_to_show
FROM shown_with_kid AS k
JOIN shown AS base ON base.valuation_date = k.base_date AND base.product_id = k.product_id AND base.fund_id = k.fund_id
WHERE k.summary_risk_indicator_to_show <> base.summary_risk_indicator_to_show

UNION ALL
SELECT k.valuation_date, 'kid_review', k.product_id, k.fund_id,
       printf('The moderate scenario returns %.1f %% a year, but the KID of %s shows %.1f %%. Review the KID.', 100 * k.annual_return,
              k.kid_published::VARCHAR, 100 * base.annual_return),
       'warning', k.annual_return, base.annual_return
FROM moderate_with_kid AS k
JOIN moderate AS base
  ON base.valuation_date = k.base_date AND base.product_id = k.product_id AND base.fund_id = k.fund_id
WHERE abs(k.annual_return - base.annual_return) > 0.05

UNION ALL
SELECT valuation_date, 'kid_review', product_id, NULL,
       printf('The product, or a fund of it, has had new terms since %s. Review its KID.', max(redefined_on)::VARCHAR),
       'warning', NULL, NULL
FROM shown LEFT JOIN kids USING (valuation_date, product_id)
-- Without a published KID to compare with, the alert is raised on the day of the change alone.
WHERE coalesce(redefined_on > kid_published, redefined_on = valuation_date) GROUP BY valuation_date, product_id

UNION ALL
SELECT k.valuation_date, 'kid_review', k.product_id, k.fund_id,
       printf('The fund costs %.2f %% a year, but %.2f %% in the KID of %s. Review the KID.', 100 * now.cost, 100 * base.cost,
              k.kid_published::VARCHAR),
       'warning', now.cost, base.cost
FROM shown_with_kid AS k
LEFT JOIN fund_costs AS now ON now.valuation_date = k.valuation_date AND now.fund_id = k.fund_id
LEFT JOIN fund_costs AS base ON base.valuation_date = k.base_date AND base.fund_id = k.fund_id
-- A KID shows costs to a tenth of a point, and a fund's transaction costs move a little with every new estimate.
WHERE abs(now.cost - base.cost) >= 0.000499

UNION ALL
SELECT k.valuation_date, 'kid_review', k.product_id, k.fund_id,
       printf('The product did not offer this fund in the KID of %s. Review the KID.', k.kid_published::VARCHAR),
       'warning', NULL, NULL
FROM shown_with_kid AS k
LEFT JOIN shown AS base ON base.valuation_date = k.base_date AND base.product_id = k.product_id AND base.fund_id = k.fund_id
WHERE k.base_date IS NOT NULL AND base.fund_id IS NULL

UNION ALL
SELECT valuation_date, 'kid_review', product_id, NULL,
       printf('The KID of %s is over twelve months old. Review it, and then update kid_published.', kid_published::VARCHAR),
       'warning', NULL, NULL
FROM kids WHERE kid_published + INTERVAL 12 MONTHS < valuation_date

UNION ALL
SELECT valuation_date, 'kid_baseline_missing', product_id, NULL,
       printf('The KID cannot be monitored, because its market date is not stored. Price %s with `floorline run`.',
              kid_published::VARCHAR),
       'warning', NULL, NULL
FROM kids WHERE base_date IS NULL;
