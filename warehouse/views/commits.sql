-- A publication is one run's figures for one date. Compacting lists it again in a later file, with a new batch.
CREATE OR REPLACE VIEW files.publications AS
SELECT valuation_date, run_id,
       arg_max(batch, file_number) AS batch, max(sequence) AS sequence, max(published_at) AS published_at
FROM files.commits
WHERE sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
GROUP BY valuation_date, run_id;

CREATE OR REPLACE VIEW files.current_publications AS
SELECT valuation_date,
       arg_max(run_id, sequence) AS run_id, arg_max(batch, (sequence::BIGINT << 31) + file_number) AS batch
FROM files.commits
WHERE sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
GROUP BY valuation_date;

COMMENT ON VIEW files.publications IS 'Internal: where the rows of each publication lie';
COMMENT ON VIEW files.current_publications IS 'Internal: the same, for the newest publication of each date';

CREATE OR REPLACE VIEW commits AS
SELECT valuation_date, run_id, sequence, published_at,
       sequence = max(sequence) OVER (PARTITION BY valuation_date) AS is_current
FROM files.publications;

-- A curve that was late may never come, so any later day makes up for it.
CREATE OR REPLACE VIEW failures AS
SELECT DISTINCT f.valuation_date, f.run_id, f.failed_at, f.step, f.cause,
       EXISTS (
           SELECT 1 FROM files.publications AS p
           WHERE p.published_at > f.failed_at AND p.valuation_date >= f.valuation_date
             AND (p.valuation_date = f.valuation_date OR f.step = 'fetch_curves')
       ) AS resolved
FROM files.failures AS f;
