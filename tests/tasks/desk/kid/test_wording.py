"""The wording file: what keeps a KID a draft, what is refused, and how texts are printed."""

import re
import tomllib

import pypdf
import pytest

from tasks.desk.kid.wording import STAND_INS
from tests.support.kids import HOSTILE, arguments, pages, pages_of
from tests.support.wording import confirmed, wording

BUNDLED = tomllib.loads(STAND_INS.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "changes",
    [
        None,
        {"texts": {"sri_A": {"text": "Ours.", "confirmed": False}}},
        {"texts": {"sri_A": confirmed("Ours. [Annex III, A]")}},
        {"texts": {"sri_A": confirmed("Of {this/that}.")}},
        {"texts": {"sri_A": confirmed("You [will/may] pay.")}},
        {"texts": {"sri_A": confirmed(BUNDLED["texts"]["sri_A"]["text"])}},
        {"texts": {"sri_A": None}},
        {"insurer": {"complaints": confirmed(BUNDLED["insurer"]["complaints"]["text"])}},
        {"product": {"has_protection_scheme": None}},
        {"product": {"entry_text": confirmed("We take 2 % of your premium.")}},
        {"language": "nl"},
        {"insurer": {"complaints": confirmed(" ")}},
        {"funds": {"calm": {"code": "not confirmed"}}},
    ],
)
def test_every_page_is_a_draft_until_each_text_is_filled_in_and_confirmed(office, changes):
    words = changes and wording(**changes)
    printed = office.ok(*arguments(office, words=words))
    assert all("DRAFT" in page for page in pages_of(office.folder / "kid.pdf"))
    assert re.search(
        "sri_A|complaints|calm.code|protection_scheme|says 2 %.* are 3 %|texts.title"
        if changes
        else "init --wording",
        printed,
    )
    assert printed.endswith("\nkid_published = 2012-06-05\n")


def test_init_writes_a_file_that_works_and_never_overwrites_it(office):
    office.ok("init", "words", "--wording", "nl")
    assert "exists" in office.refused("init", "words", "--wording", "nl")
    assert "language" in office.refused("init", "--wording", "../x")
    assert "draft" in office.ok(*arguments(office), "--wording", "words/wording-nl.toml")
    assert pypdf.PdfReader(office.folder / "kid.pdf").root_object["/Lang"] == "nl"


def test_a_language_has_its_own_formats_and_a_product_its_own_texts(office):
    formats = {
        "decimal": ",",
        "thousands": ".",
        "amount": "{number} EUR",
        "percent": "{number} %",
        "date": "{dd}.{mm}.{year}",
    }
    own = {
        "single": {"name": confirmed("Ζωή Живот"), "has_currency_risk": True, "sri_C": confirmed("Währung!")}
    }
    text = " ".join(pages(office, words=wording(formats=formats, products=own)))
    assert all(part in text for part in ("8.550 EUR", "85,5%", "05.06.2012", "Ζωή Живот", "Währung!"))


def test_names_and_texts_print_as_typed(office):
    text = " ".join(pages(office, fund="../wild", words=wording(product={"code": confirmed(HOSTILE[:-7])})))
    assert HOSTILE in text and f"({HOSTILE[:-7]})" in text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"product": {"holding": confirmed("word " * 2500)}},
            "than the 3 pages that the regulation allows. Shorten the longest texts: product.holding (12,500",
        ),
        ({"texts": {"titel": confirmed("x")}}, "texts.titel: this key is unknown. Use `title`"),
        (
            {"texts": {"management_text": confirmed("x" * 152)}},
            "152 characters when it is filled in, but the regulation allows 150",
        ),
        (
            {"products": {"single": {"entry_text": confirmed("é" * 301)}}},
            "products.single.entry_text: the text has 301",
        ),
        ({"products": {"singel": {"code": confirmed("1")}}}, "Use `single`"),
        (
            {"texts": {"sri_period": confirmed("For {yaers} years.")}},
            "{yaers} is not available in this text. Use `years`",
        ),
        ({"texts": {"sri_B1": confirmed("It is 3 of 7, {class_words}.")}}, "lacks the placeholder {class}"),
        ({"texts": {"class_words": confirmed(["a"])}}, "needs 7 texts"),
        ({"texts": {"title": {"text": "x", "confirmd": True}}}, "confirmed = true"),
        ({"product": {"is_complex": "yes"}}, "true or false"),
        ({"product": {"code": confirmed("保険")}}, "cannot be printed"),
        ({"formats": {"thousands": "."}}, "same mark"),
        ({"formats": {"amount": "EUR"}}, "Use {number}"),
    ],
)
def test_a_bad_wording_is_refused_and_the_earlier_document_stays(office, changes, message):
    earlier = office.write("kid.pdf", "earlier")
    assert message in office.refused(*arguments(office, words=wording(**changes)))
    assert earlier.read_text() == "earlier"


def test_cost_descriptions_give_each_products_own_charges(office):
    own = {
        "entry_text": confirmed("{entry_charge}, which is 3 per cent."),
        "exit_text": confirmed("{exit_charges}!"),
    }
    words = wording(
        product=own, texts={"management_text": confirmed("x" * 133 + " {fund_charge} and 1,0 %.")}
    )
    text = " ".join(pages(office, words=words))
    assert "DRAFT" not in text
    assert all(
        part in text for part in ("3%, which is", "1% of the payout!", "0.4% and 1,0 %. § The figure rests")
    )
    regular = " ".join(pages(office, "regular", None, wording()))
    assert "2.5% of all agreed premiums, taken over the first 5 years." in regular
    assert "€24 a year; 0.4% to 1.5% a year in the fund; the insurance premium." in regular


def test_funds_that_share_a_code_are_warned_of(office):
    assert "one and the same code" in office.run(*arguments(office, words=wording())).err
    ran = office.run(*arguments(office, words=wording(fund={"code": confirmed("ISIN {fund_id}")})))
    assert "same code" not in ran.err and "(ISIN calm)" in pages_of(office.folder / "kid.pdf")[0]
