CREATE OR REPLACE VIEW risk_classes_to_show AS
-- The changes are found in the stored inputs, and not by a hash of their own, so that older days take part.
WITH
listed AS MATERIALIZED (SELECT valuation_date, product_id, definition FROM products WHERE term_years IS NOT NULL),
definitions AS MATERIALIZED (
    SELECT definition,
           -- Left out are the keys that do not change what the product is, and the defaults that the first release did
           -- not store. A regular expression spares clients the JSON extension.
           hash(regexp_replace(
               definition,
               ', "(name|funds|kid_published|category_reason|minimum_risk_class\w*|credit_\w+|charge_range|debt|guise_points|supervised_guarantor|surrender_includes_put)": ("([^"\\]|\\.)*"|\[("([^"\\]|\\.)*"|[^\]"])*\]|[^,}]*)'
               || '|, ("\w+": (null|0\.0)|"category": 4|"(bootstrap|acquisition)_years": 5)\b|, "sex": "male"',
               '', 'g'
           )) AS terms,
           regexp_replace(regexp_extract(definition, '"cover_fund": "(([^"\\]|\\.)*)"', 1), '\\(.)', '\1', 'g') AS cover_id
    FROM (SELECT DISTINCT definition FROM listed)
),
product_changes AS MATERIALIZED (
    SELECT valuation_date, product_id FROM (
        SELECT p.valuation_date, p.product_id, hash(d.terms, c.equity_share, c.equity_volatility, c.duration, c.margin) AS terms
        FROM listed AS p
        LEFT JOIN definitions AS d USING (definition)
        LEFT JOIN cover_funds AS c ON c.valuation_date = p.valuation_date AND c.fund_id = d.cover_id
    )
    QUALIFY terms <> lag(terms) OVER (PARTITION BY product_id ORDER BY valuation_date)
),
mixes AS MATERIALIZED (FROM fund_mixes),
own_changes AS MATERIALIZED (
    SELECT valuation_date, fund_id FROM (
        SELECT valuation_date, fund_id, hash(coalesce(bond_share, 0), coalesce(duration, 0), weights) AS terms,
               -- A volatility that comes from prices or from an EPT moves with the market, and is no decision.
               CASE WHEN weights IS NULL AND ept_vev IS NULL AND volatility IS DISTINCT FROM own_vev THEN volatility END AS stated
        FROM funds
        LEFT JOIN (SELECT valuation_date, fund_id, bit_xor(hash(part_id, weight)) AS weights FROM mixes GROUP BY ALL)
            USING (valuation_date, fund_id)
        LEFT JOIN fund_risks USING (valuation_date, fund_id)
    )
    WINDOW days AS (PARTITION BY fund_id ORDER BY valuation_date)
    QUALIFY terms <> lag(terms) OVER days OR stated <> lag(stated) OVER days
),
fund_changes AS MATERIALIZED (
    FROM own_changes
    UNION
    SELECT m.valuation_date, m.fund_id
    FROM mixes AS m JOIN own_changes AS part ON part.valuation_date = m.valuation_date AND part.fund_id = m.part_id
),
dated AS (
    SELECT r.valuation_date, r.product_id, r.fund_id, r.market_risk_class, r.credit_risk_class, r.minimum_risk_class,
           greatest(p.valuation_date, f.valuation_date) AS redefined_on
    FROM risk_indicators AS r
    ASOF LEFT JOIN product_changes AS p ON r.product_id = p.product_id AND r.valuation_date >= p.valuation_date
    ASOF LEFT JOIN fund_changes AS f ON r.fund_id = f.fund_id AND r.valuation_date >= f.valuation_date
),
packed AS (
    -- One byte counts the days of each class. A single moving sum is far faster than seven.
    SELECT *, (sum(1::BIGINT << (8 * (market_risk_class - 1))) OVER months)::BIGINT AS counts
    FROM dated
    WINDOW months AS (
        PARTITION BY product_id, fund_id, redefined_on ORDER BY valuation_date
        RANGE BETWEEN INTERVAL 4 MONTHS PRECEDING AND CURRENT ROW
    )
),
counted AS (
    -- From class 7 down, so that the first maximum is the highest class in a tie.
    SELECT *, [counts >> 48, (counts >> 40) & 255, (counts >> 32) & 255, (counts >> 24) & 255, (counts >> 16) & 255,
               (counts >> 8) & 255, counts & 255] AS days
    FROM packed
)
SELECT valuation_date, product_id, fund_id, market_risk_class,
       (8 - list_position(days, list_max(days)))::INTEGER AS market_risk_class_to_show,
       greatest(market_risk_class_to_show, $lowest_summary_indicators[credit_risk_class], minimum_risk_class)
           AS summary_risk_indicator_to_show,
       list_sum(days)::INTEGER AS days_observed, redefined_on
FROM counted;
