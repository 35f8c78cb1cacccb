-- An offer and its acceptance are JSON in their commits. The index may list an event twice.
CREATE OR REPLACE VIEW files.offers AS
SELECT valuation_date, run_id, sequence, user_name AS made_by, recorded_at AS made_at,
       unnest(from_json(details, '{
           "offer_id": "VARCHAR", "first_offer_id": "VARCHAR", "repriced_from": "VARCHAR", "client": "VARCHAR",
           "start": "DATE", "years": "INTEGER", "spread": "DOUBLE", "premium_growth": "DOUBLE",
           "reference_term": "DOUBLE", "tariff_rate": "DOUBLE", "margin": "DOUBLE", "product_id": "VARCHAR",
           "members": "INTEGER", "scheme": "VARCHAR", "valid_until": "DATE", "expires_at": "TIMESTAMP",
           "warnings": [{"code": "VARCHAR"}], "indicative_codes": ["VARCHAR"],
           "benefit_years": ["INTEGER"], "benefit_amounts": ["DOUBLE"],
           "alternatives": [{
               "kind": "VARCHAR", "payments_per_year": "INTEGER", "floor_rate": "DOUBLE", "cap_rate": "DOUBLE",
               "fair_loading": "DOUBLE", "loading": "DOUBLE", "billed_premium_value": "DOUBLE",
               "first_year_premium": "DOUBLE"
           }]
       }'))
FROM (SELECT DISTINCT valuation_date, run_id, sequence, user_name, recorded_at, details FROM files.events
      WHERE kind = 'offered' AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647));

-- Each row holds both the state now, and the state at the newest closing of the market date.
CREATE OR REPLACE VIEW files.offer_alternatives AS
WITH acceptances AS (
    SELECT DISTINCT sequence, user_name, recorded_at, reason,
           json_extract_string(details, '/offer/offer_id') AS offer_id,
           json_extract_string(details, '/offer/first_offer_id') AS first_offer_id,
           json_extract_string(details, 'alternative')::INTEGER AS alternative,
           json_extract_string(details, 'signed')::DATE AS signed
    FROM files.events
    WHERE kind = 'accepted' AND sequence <= coalesce(getvariable('floorline_sequence'), 2147483647)
), moments AS (
    SELECT false AS as_closed, valuation_date, 2147483647 AS up_to, make_timestamp(epoch_us(now())) AS moment
    FROM (SELECT DISTINCT valuation_date FROM files.events WHERE kind = 'offered')
    UNION ALL
    SELECT true, valuation_date, max(sequence), arg_max(recorded_at, sequence)
    FROM closings WHERE action = 'closed' GROUP BY valuation_date
), alternatives AS (
    SELECT * EXCLUDE (alternatives), generate_subscripts(alternatives, 1)::INTEGER AS alternative,
           unnest(alternatives, max_depth := 2)
    FROM files.offers
)
SELECT o.*, as_closed, margin * billed_premium_value AS margin_value, len(indicative_codes) > 0 AS is_indicative,
       coalesce(array_to_string([warning.code FOR warning IN warnings], ','), '') AS warning_codes,
       CASE WHEN chosen.sequence IS NOT NULL THEN 'accepted' WHEN any_one.sequence IS NOT NULL THEN 'not_chosen'
            WHEN moment >= expires_at THEN 'expired' ELSE 'open' END AS status,
       chosen.signed, chosen.user_name AS accepted_by, chosen.recorded_at AS accepted_at,
       chosen.reason AS override_reason
FROM alternatives AS o
JOIN moments AS m ON m.valuation_date = o.valuation_date AND o.sequence <= up_to
LEFT JOIN acceptances AS any_one ON any_one.first_offer_id = o.first_offer_id AND any_one.sequence <= up_to
LEFT JOIN acceptances AS chosen
  ON chosen.offer_id = o.offer_id AND chosen.alternative = o.alternative AND chosen.sequence <= up_to;

COMMENT ON VIEW files.offers IS 'Internal: each offer as its commit holds it';
COMMENT ON VIEW files.offer_alternatives IS 'Internal: each alternative, now and at the closing of its market date';

CREATE OR REPLACE VIEW offers AS SELECT $offer_columns FROM files.offer_alternatives WHERE NOT as_closed;
CREATE OR REPLACE VIEW closed.offers AS SELECT $offer_columns FROM files.offer_alternatives WHERE as_closed;

CREATE OR REPLACE VIEW offer_cash_flows AS
SELECT valuation_date, offer_id, unnest(benefit_years) AS year, unnest(benefit_amounts) AS amount FROM files.offers;

CREATE OR REPLACE VIEW closed.offer_cash_flows AS
SELECT valuation_date, offer_id, unnest(benefit_years) AS year, unnest(benefit_amounts) AS amount
FROM files.offers AS o JOIN files.current_closings AS c USING (valuation_date) WHERE o.sequence <= c.sequence;
