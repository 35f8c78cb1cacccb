-- Compacting lists every event again, in an index file with a higher number and with the batch that holds its rows now.
CREATE OR REPLACE VIEW files.publications AS
SELECT valuation_date, run_id,
       arg_max(batch, file_number) AS batch, max(sequence) AS sequence, max(recorded_at) AS published_at
FROM files.events
WHERE kind = 'published' AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
GROUP BY valuation_date, run_id;

CREATE OR REPLACE VIEW files.current_publications AS
SELECT valuation_date,
       arg_max(run_id, sequence) AS run_id, arg_max(batch, (sequence::BIGINT << 31) + file_number) AS batch
FROM files.events
WHERE kind = 'published' AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
GROUP BY valuation_date;

CREATE OR REPLACE VIEW files.current_closings AS
SELECT valuation_date, arg_max(run_id, sequence) AS run_id,
       arg_max(batch, (sequence::BIGINT << 31) + file_number) AS batch, max(sequence) AS sequence
FROM files.events
WHERE kind = 'closed' AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
GROUP BY valuation_date;

CREATE OR REPLACE VIEW files.closed_publications AS
SELECT valuation_date, run_id, p.batch
FROM files.current_closings JOIN files.publications AS p USING (valuation_date, run_id);

-- A curve that was late may never come, so any later day makes up for it.
CREATE OR REPLACE VIEW files.failures AS
SELECT f.valuation_date, f.run_id, f.recorded_at AS failed_at, f.step, f.reason AS cause, f.sequence,
       min(p.sequence) AS resolved_by
FROM files.events AS f
LEFT JOIN files.publications AS p
  ON p.sequence > f.sequence AND p.valuation_date >= f.valuation_date
 AND (p.valuation_date = f.valuation_date OR f.step = 'fetch_curves')
WHERE f.kind = 'failed'
GROUP BY ALL;

COMMENT ON VIEW files.publications IS 'Internal: the batch that holds the rows of each publication';
COMMENT ON VIEW files.current_publications IS 'Internal: the same, for the newest publication of each date';
COMMENT ON VIEW files.closed_publications IS 'Internal: the same, for the publication that was closed last';
COMMENT ON VIEW files.current_closings IS 'Internal: the newest closing of each closed date';
COMMENT ON VIEW files.failures IS 'Internal: each failure, with the commit that resolved it';

CREATE OR REPLACE VIEW commits AS
SELECT valuation_date, run_id, sequence, published_at,
       sequence = max(sequence) OVER (PARTITION BY valuation_date) AS is_current
FROM files.publications;

CREATE OR REPLACE VIEW failures AS
SELECT valuation_date, run_id, failed_at, step, cause, resolved_by IS NOT NULL AS resolved FROM files.failures;

CREATE OR REPLACE VIEW closings AS
SELECT DISTINCT valuation_date, sequence, kind AS action, run_id, user_name, recorded_at, reason
FROM files.events
WHERE kind IN ('closed', 'restated') AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647);

CREATE OR REPLACE VIEW closed.commits AS
SELECT valuation_date, p.run_id, p.sequence, published_at, p.run_id = c.run_id AS is_current
FROM files.current_closings AS c JOIN files.publications AS p USING (valuation_date)
WHERE p.sequence <= c.sequence;

CREATE OR REPLACE VIEW closed.failures AS
SELECT valuation_date, f.run_id, failed_at, step, cause, coalesce(resolved_by <= c.sequence, false) AS resolved
FROM files.current_closings AS c JOIN files.failures AS f USING (valuation_date)
WHERE f.sequence <= c.sequence;

CREATE OR REPLACE VIEW closed.closings AS
SELECT s.* FROM files.current_closings AS c JOIN main.closings AS s USING (valuation_date)
WHERE s.sequence <= c.sequence;
