"""A catalogue with each kind of KID, and the means to write a KID and read it back."""

import pypdf

from tests.support.wording import as_toml

HOSTILE = '#panic(1) *x* $x$ <b> @ref \\ "q" // {year}'
CATALOGUE = f"""
[[fund]]
id = "calm"
volatility = 0.04
bond_share = 0.8
duration = 4
charge = 0.004

[[fund]]
id = "../wild"
name = '{HOSTILE}'
volatility = 0.22
charge = 0.015
transaction_cost = 0.003
performance_fee = 0.002

[[product]]
id = "single"
kind = "obpi"
funds = ["calm", "../wild"]
term = 8
guarantee = 0.855
entry_charge = 0.03
account_charge = 0.01
exit_charge = 0.01

[[product]]
id = "regular"
kind = "unit_linked"
funds = ["calm", "../wild"]
term = 20
payments_per_year = 12
indexation = 0.02
acquisition_charge = 0.025
yearly_fee = 24
surrender_fee = 50
death_benefit = 1.5
age = 50

[[product]]
id = "plain"
kind = "unit_linked"
funds = ["calm", "../wild"]
term = 10
entry_fee = 10

[[product]]
id = "brief"
kind = "obpi"
funds = ["calm"]
term = 1
guarantee = 0.9
category_reason = "The fund has no prices yet"

[[product]]
id = "stand-in"
kind = "unit_linked"
category = 3
funds = ["made-up-fund"]
term = 3

[[product]]
id = "small"
kind = "unit_linked"
funds = ["calm"]
term = 5
single_premium = 500
"""


def arguments(office, product="single", fund="calm", words=None):
    given = ("--wording", office.write("words.toml", as_toml(words))) if words else ()
    return "kid", "--product", product, *(("--fund", fund) if fund else ()), "--out", "kid.pdf", *given


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def pages(office, *asked, **options):
    office.ok(*arguments(office, *asked, **options))
    return pages_of(office.folder / "kid.pdf")
