-- The events of a warehouse in format 1.
WITH published AS (
    SELECT valuation_date, run_id, arg_max(batch, file_number) AS batch, max(sequence) AS sequence,
           max(published_at) AS recorded_at
    FROM $commits GROUP BY valuation_date, run_id
)
SELECT 'published' AS kind, *, NULL::VARCHAR AS user_name, NULL::VARCHAR AS step, NULL::VARCHAR AS reason,
       NULL::VARCHAR AS details, 0 AS file_number
FROM published
UNION ALL BY NAME
-- A failure had no number. It is placed just before the publication that the clock says resolved it, or else last.
SELECT 'failed' AS kind, f.valuation_date, f.run_id, f.failed_at AS recorded_at, f.step, f.cause AS reason,
       coalesce(min(p.sequence) - 1, (SELECT max(sequence) FROM published), 0) AS sequence, 0 AS file_number
FROM $failures AS f
LEFT JOIN published AS p
  ON p.recorded_at > f.failed_at AND p.valuation_date >= f.valuation_date
 AND (p.valuation_date = f.valuation_date OR f.step = 'fetch_curves')
GROUP BY f.valuation_date, f.run_id, f.failed_at, f.step, f.cause
