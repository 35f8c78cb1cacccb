"""Tables that record how each date's figures were produced."""

from warehouse.schema.columns import RUN_ID, SEQUENCE, Table, Unit, flag, integer, moment, number, text

RUNS = Table(
    "runs",
    "The run that priced each valuation date, with its software versions, its settings and hashes of its "
    "inputs",
    key=(),
    values=(
        RUN_ID,
        text(
            "command",
            "The command that started the run: demo, run, backfill, or schedule for a scheduled run",
        ),
        moment("started_at", "The time at which the run started"),
        moment("finished_at", "The time at which this date's figures were complete"),
        text("package_version", "The version of floorline"),
        text(
            "code_hash",
            "The SHA-256 hash of the source code that calculates the figures, without its comments",
        ),
        text("libraries", "The versions of NumPy, SciPy and Numba"),
        integer("seed", "The seed of the random numbers"),
        integer("paths", "The number of simulated paths"),
        text(
            "settings_hash",
            "The SHA-256 hash of the settings that affect the figures and alerts, excluding those for the "
            "sources of market data",
        ),
        text(
            "catalogue_hash",
            "The SHA-256 hash of the products, funds, cash flows and death rates as stored for this date",
        ),
        text("curve_hash", "The SHA-256 hash of the yield curve as stored for this date"),
        text("volatility_hash", "The SHA-256 hash of the swaption volatilities as stored for this date"),
        text(
            "fingerprint",
            "The SHA-256 hash of package_version and the hashes of the code, the settings and the inputs. A "
            "backfill skips a date whose "
            "fingerprint has not changed",
        ),
        text("settings", "The run's settings as JSON, without secrets and without the schedule"),
        text("started_by", "The person or account who started the run").added(),
        text(
            "portfolio_hash",
            "The SHA-256 hash of the portfolio's positions, market data and settings as stored for this date",
        )
        .or_null("if the date has no portfolio")
        .added(),
    ),
)

INPUTS = Table(
    "inputs",
    "The files and downloads that the run read for each valuation date",
    key=(
        text(
            "kind",
            "The type of input: curve, volatilities, volatility_curve, catalogue, cash_flows, participants, "
            "mortality, prices, benchmark, past_par_rate, fund_list, contracts, contract_cash_flows, trades, "
            "fixings or portfolio_curve. A format file is of the kind format, "
            "curve_format, volatilities_format or volatility_curve_format",
        ),
        text("source", "The path of the file, or the web address without its password and query string"),
    ),
    values=(text("sha256", "The SHA-256 hash of the bytes that were read"),),
)

ALERT_LIMITS = Table(
    "alert_limits",
    "The thresholds from the settings that the view `alerts` applies to each valuation date",
    key=(),
    values=(
        number(
            "poor_fit_bp",
            "The calibration error (rmse_bp) above which the alert poor_fit is raised",
            Unit.BASIS_POINTS,
        ),
        number(
            "curve_jump_bp",
            "The move in a zero rate of 1 to 30 years, since the previous stored date, above which the "
            "alert curve_jump is raised",
            Unit.BASIS_POINTS,
        ),
        number(
            "premium_jump",
            "The relative move in 1 + loading, since the previous stored date, above which the alert "
            "premium_jump is raised",
            Unit.SHARE,
        ),
        number(
            "class_margin",
            "The distance between a VEV and a risk class boundary, as a share of the boundary, within which "
            "the alert near_class_boundary is raised",
            Unit.SHARE,
        ),
        flag(
            "expects_quotes",
            "Whether the settings name a source of swaption quotes. If they do, the alert "
            "estimated_volatilities is a warning instead of a notice",
        ),
        number(
            "model_jump",
            "The threshold of the alert model_jump: the relative move that a change of model parameters may "
            "cause in the median value of a cash account after 20 years",
            Unit.SHARE,
        ).added(),
    ),
)

_PUBLISHED_AT = moment("published_at", "The time at which the commit was written")
_FAILED_AT = moment("failed_at", "The time of the failure")
_STEP_AND_CAUSE = (
    text("step", "The name of the pipeline step that failed"),
    text("cause", "The error message"),
)

_USER_NAME = text("user_name", "The person or account who did this")

# The layout of the index files, from which the views learn what the commits say.
EVENTS = Table(
    "events",
    "",
    key=(),
    values=(
        text("kind", ""),
        SEQUENCE,
        moment("recorded_at", ""),
        _USER_NAME,
        text("step", ""),
        text("reason", ""),
        text("details", ""),
        integer("file_number", ""),
    ),
)
# The layouts of format 1, which had Parquet files in place of today's commits and index.
COMMIT_FILES = Table(
    "commits", "", key=(), values=(RUN_ID, SEQUENCE, _PUBLISHED_AT, integer("file_number", ""))
)
FAILURE_FILES = Table("failures", "", key=(), values=(RUN_ID, _FAILED_AT, *_STEP_AND_CAUSE))

CLOSINGS = Table(
    "closings",
    "The sign-offs: each time that a valuation date was closed, or that a closed date was restated",
    key=(SEQUENCE,),
    values=(
        text("action", "closed or restated"),
        text("run_id", "The id of the run whose figures were closed, or of the run that restated the date"),
        _USER_NAME,
        moment("recorded_at", "The time of the action"),
        text("reason", "The reason for a restatement, or the note on a closing").or_null(
            "for a closing without a note"
        ),
    ),
)

COMMITS = Table(
    "commits",
    "The log of publications, with one row for each run that published a valuation date. It includes "
    "publications that a later run has superseded",
    key=(RUN_ID, SEQUENCE),
    values=(
        _PUBLISHED_AT,
        flag(
            "is_current",
            "Whether this is the date's latest publication, which is the one that the other views show",
        ),
    ),
)

FAILURES = Table(
    "failures",
    "The valuation dates that a run could not price, with the cause. If the step is read_portfolio or "
    "value_portfolio, only the date's portfolio was withheld",
    key=(RUN_ID, _FAILED_AT),
    values=(
        *_STEP_AND_CAUSE,
        flag(
            "resolved",
            "Whether a later commit has published the date. A failure of the step fetch_curves is "
            "also resolved once a later date is published",
        ),
    ),
)
