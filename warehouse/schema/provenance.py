"""Tables that say how a day's figures came about."""

from warehouse.schema.columns import RUN_ID, SEQUENCE, Table, Unit, flag, integer, moment, number, text

RUNS = Table(
    "runs",
    "The run that priced each date, and what went into it",
    key=(),
    values=(
        RUN_ID,
        text("command", "What started the run: demo, run, backfill or schedule"),
        moment("started_at", "When the run started"),
        moment("finished_at", "When this date's figures were complete"),
        text("package_version", "The version of floorline"),
        text("code_hash", "SHA-256 of the code that computes figures"),
        text("libraries", "The versions of the numerical libraries"),
        integer("seed", "The seed of the random numbers"),
        integer("paths", "The number of simulated paths"),
        text("settings_hash", "SHA-256 of the settings that shape figures, other than those of the sources"),
        text("catalogue_hash", "SHA-256 of the products, funds, cash flows and death rates as understood"),
        text("curve_hash", "SHA-256 of the curve as understood"),
        text("volatility_hash", "SHA-256 of the volatilities as understood"),
        text(
            "fingerprint",
            "SHA-256 of the version and all those hashes; a backfill skips a date that keeps it",
        ),
        text("settings", "The settings as JSON, without secrets"),
    ),
)

INPUTS = Table(
    "inputs",
    "Each file or reply that a run read",
    key=(
        text(
            "kind",
            "curve, volatilities, volatility_curve, "
            "catalogue, cash_flows, participants, mortality, prices or fund_list",
        ),
        text("source", "The file or address, without password or query"),
    ),
    values=(text("sha256", "SHA-256 of its bytes"),),
)

ALERT_LIMITS = Table(
    "alert_limits",
    "The limits from the settings that `alerts` applies to each date",
    key=(),
    values=(
        number("poor_fit_bp", "A calibration error above this is a poor fit", Unit.BASIS_POINTS),
        number("curve_jump_bp", "A larger move in a zero rate is a jump", Unit.BASIS_POINTS),
        number("premium_jump", "A larger relative move in 1 + loading is a jump", Unit.SHARE),
        number("class_margin", "A VEV is near a class boundary within this share of it", Unit.SHARE),
        flag("expects_quotes", "Whether the settings name quotes, so that an estimate is a warning"),
        number(
            "model_jump", "A larger relative move in the median growth of cash is a jump", Unit.SHARE
        ).added(),
    ),
)

_PUBLISHED_AT = moment("published_at", "When the commit was written")
_FAILED_AT = moment("failed_at", "When it failed")
_REFUSAL = (text("step", "The step that failed"), text("cause", "Why"))

# As they lie on disk. Compacting lists every publication again, in a file with a higher number.
COMMIT_FILES = Table(
    "commits", "", key=(), values=(RUN_ID, SEQUENCE, _PUBLISHED_AT, integer("file_number", ""))
)
FAILURE_FILES = Table("failures", "", key=(), values=(RUN_ID, _FAILED_AT, *_REFUSAL))

COMMITS = Table(
    "commits",
    "Every publication of a date, superseded ones too",
    key=(RUN_ID, SEQUENCE),
    values=(_PUBLISHED_AT, flag("is_current", "Whether the other views show this publication")),
)

FAILURES = Table(
    "failures",
    "Dates that a run could not price",
    key=(RUN_ID, _FAILED_AT),
    values=(*_REFUSAL, flag("resolved", "Whether a later run has made up for it")),
)
