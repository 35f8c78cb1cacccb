import pytest

from pricing.errors import PricingError
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.tables.source import Download
from tests.support.dialects import refusal, text_file, workbook

MALE, FEMALE = [[0.2], [0.5], [1]], [[0.1], [0.5], [1]]
PERIOD_AXIS = '<Axis><Y t="60">0.2</Y>\n<Y t="61">0.5</Y>\n<Y t="62">1</Y></Axis>'


def rates(file, **options):
    table = read_mortality(text_file(*file) if isinstance(file, list) else file, **options).value
    return (
        table.first_age,
        table.first_year,
        {sex: q.round(12).tolist() for sex, q in table.death_rates.items()},
    )


def xtbml(values=PERIOD_AXIS, *, name="Example", axes=("Age",), content="Population Mortality", tables=1):
    definitions = "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
    table = f"<Table><MetaData>{definitions}</MetaData><Values>{values}</Values></Table>"
    about = f"<ContentType>{content}</ContentType><TableName>{name}</TableName>"
    return Download(
        "t.xml",
        f"<XTbML><ContentClassification>{about}</ContentClassification>{table * tables}</XTbML>".encode(),
    )


@pytest.mark.parametrize(
    "lines",
    [
        ["age,male qx,female qx", "60,0.2,0.1", "61,0.5,0.5", "62+,1,1"],
        ["x,qx,qy", "60,0.2,0.1", "61,0.5,0.5", "62,1,1"],
        ["Alter;Männer (‰);Frauen (‰)", "60;200;100", "61;500;500", "62;1000;1000"],
        ["age,male qx,female qx", "60,200‰,100 ‰", "61,500‰,500‰", "62,1000‰,1000‰"],
        ["age,male qx (%),female qx (%)", "60,20,10", "61,50,50", "62,100,100"],
        ["age,male (per 1000),female (per 1000)", "60,200,100", "61,500,500", "62,1000,1000"],
        ["age,sex,qx", "60,M,0.2", "60,F,0.1", "61,M,0.5", "61,F,0.5", "62,M,1", "62,F,1"],
    ],
)
def test_death_rates_by_sex(lines):
    assert rates(lines) == (60, None, {"male": MALE, "female": FEMALE})


def test_survivors_with_thousands_points_and_no_named_measure():
    lines = [
        "leeftijd;mannen;vrouwen",
        "60;100.000;100.000",
        "61;80.000;90.000",
        "62;40.000;45.000",
        "63;0;0",
    ]
    assert rates(lines) == (60, None, {"male": [*MALE, [1]], "female": [*FEMALE, [1]]})


def test_a_table_without_a_sex_serves_both_and_one_with_a_sex_only_that():
    body = ["60,0.2", "61,0.5", "62,1"]
    assert rates(["age,qx", *body])[2] == {"male": MALE, "female": MALE}
    assert rates(["age,qx_female", *body])[2] == {"female": MALE}


@pytest.mark.parametrize(
    "file",
    [
        ["age,2020,2021", "60,0.2,0.1", "61,1,1"],
        ["year,age,qx", "2020,60,0.2", "2020,61,1", "2021,60,0.1", "2021,61,1"],
        workbook(
            {
                name: [["", 2020, 2021, 2021], [60, 0.2, 0.1, 0.1], [61, 1, 1, 1]]
                for name in ("qx mannen", "qx vrouwen")
            }
        ),
        xtbml(
            '<Axis t="60"><Axis><Y t="2020">0.2</Y><Y t="2021">0.1</Y></Axis></Axis>'
            '<Axis t="61"><Axis><Y t="2020">1</Y><Y t="2021">1</Y></Axis></Axis>',
            axes=("Age", "Year"),
        ),
    ],
)
def test_generation_tables(file):
    assert rates(file) == (60, 2020, {sex: [[0.2, 0.1], [1, 1]] for sex in ("male", "female")})


def test_a_column_that_lost_its_heading_is_reported_and_its_sex_gets_no_rates():
    reading = read_mortality(text_file("age,,qx_female", "60,0.2,0.1", "61,,0.5", "62,0.1,1"))
    assert (list(reading.value.death_rates), reading.warnings) == (["female"], ["ignored column B"])
    with pytest.raises(PricingError, match=r"\bmale"):
        reading.value.cohort_death_rates(sex="male", age=60, year=2020)


def test_xtbml_takes_the_sex_from_its_name():
    assert rates(xtbml())[2] == {"male": MALE, "female": MALE}
    assert rates(xtbml(name="Example - Female"))[2] == {"female": MALE}


def test_a_short_table_serves_a_term_but_not_a_whole_life():
    lines = ["age,lx", "60,1000", "61,800", "62,400"]
    assert "row 4, column B (lx): the table ends too early" in refusal(rates, lines)
    assert rates(lines, whole_life=False)[2]["male"] == MALE[:2]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (["age,lx", "60,1000", "61,1001", "62,0"], "row 3, column B (lx): '1001' is more than at age 60"),
        (["age,qx", "60,0.2", "62,1"], "row 3: there is no figure for age 61"),
        (["age,qx", "60,0.2", "60,0.3", "61,1"], "with a different value"),
        (["age,qx", "60,20", "61,100"], "not a death rate"),
        (["age,qx", "60,-0.2", "61,1"], "negative"),
        (["age,qx", "60.5,0.2", "61,1"], "not an age"),
        (["age,qx,qx_male", "60,1,1"], "another column gives too"),
        (["age,qx_male,qx_female", "60,0.5,", "61,1,1"], "start at different ages"),
        (["age,2020,2025", "60,1,1"], "no figure for age 60 in 2021"),
        (["By year of birth or calendar year", "age,1960,1961", "60,1,1"], "years of birth"),
        (["year,age,lx", "2020,60,9", "2021,60,9"], "cohort or a period"),
        (xtbml(tables=2), "select and ultimate"),
        (xtbml(axes=("Age", "Duration")), "age and duration"),
        (xtbml(content="Projection Scale"), "not death rates"),
        (xtbml(PERIOD_AXIS.replace("0.5", "5")), "row 2, column B"),
        (Download("t.xml", xtbml().content[:-30]), "damaged or cut off"),
    ],
)
def test_bad_tables_are_refused(file, message):
    assert message in refusal(rates, file)


def test_a_cohort_walks_down_a_generation_tables_diagonal_from_the_valuation_year():
    lines = ["age,2020,2021,2022", "60,0.10,0.11,0.12", "61,0.20,0.21,0.22", "62,0.30,0.31,0.32", "63,1,1,1"]
    table = read_mortality(text_file(*lines)).value
    found = [
        table.cohort_death_rates(sex="male", age=60, year=year, years=3).tolist() for year in (2020, 2021)
    ]
    assert found == [[0.10, 0.21, 0.32], [0.11, 0.22, 0.32]]
