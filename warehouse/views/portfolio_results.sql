CREATE OR REPLACE VIEW portfolio_results AS
WITH
-- The results that start from a stored date whose portfolio was not withheld.
linked AS MATERIALIZED (
    SELECT DISTINCT valuation_date, from_date FROM portfolio_result_steps
    WHERE from_date IN (SELECT valuation_date FROM commits)
      AND from_date NOT IN (SELECT valuation_date FROM run_alerts WHERE alert = 'portfolio_withheld')
)
SELECT s.*, CASE WHEN l.from_date IS NOT NULL THEN round(s.opening - coalesce(v.value, 0), 2) + 0 END AS restatement
FROM portfolio_result_steps AS s
LEFT JOIN linked AS l ON l.valuation_date = s.valuation_date
LEFT JOIN portfolio_values AS v ON v.valuation_date = s.from_date AND v.position_id = s.position_id

-- A position that has since been removed from its file has no steps, but its stored value must not just vanish.
UNION ALL
SELECT l.valuation_date, v.position_id, v.kind, l.from_date, 0, 0, 0, 0, 0, 0, 0, 0, 0, round(-v.value, 2)
FROM linked AS l
JOIN portfolio_values AS v ON v.valuation_date = l.from_date
ANTI JOIN portfolio_result_steps AS s ON s.valuation_date = l.valuation_date AND s.position_id = v.position_id;
