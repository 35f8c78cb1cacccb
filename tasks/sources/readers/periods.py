"""The ways in which files say what period an amount is for."""

_PER = "(per|a|pro|je|im|par|p)"
# The longer names come first, since four weeks would pass for a week.
PERIOD_PATTERNS = {
    "four_weeks": r"(4|four|vier|quatre) ?(we[ek]k?\w*|woche\w*|wochent\w*|semaines)",
    "fortnight": r"bi ?weekly|fortnight\w*|(2|two|twee|zwei|deux) ?(we[ek]k?\w*|woche\w*|semaines)|semi ?monthly",
    "quarter": r"quarter(ly)?|kwartaal\w*|quartals?\w*|viertelj\w*|trimestr\w*|(semi|half) ?(annual|year|jaar|jahr)\w*",
    "month": r"month(ly)?|maand\w*|mnd|monat\w*|mtl|mois|mensuel\w*|(bruto|brutto)(maand|monats)\w+|p m",
    "week": r"week(ly|loon)?|wekelijks|wochen?\w*|semaine|hebdo\w*",
    "day": r"day|daily|dag(loon|elijks)?|tag|taglich|jour(nalier)?",
    "hour": r"hour(ly)?|uur(loon)?|stunden?\w*|heure|horaire",
    "year": r"year(ly)?|annual\w*|annum|p a|jaar\w*|jahr\w*|an|annee|annuel\w*|(bruto|brutto)(jaar|jahres)\w+",
}
_PAY = r"(gross )?(salar\w+|salaires?|pay|wages?|amounts?|benefits?|bedrag\w*|loon|gehalt\w*|betrag\w*|montants?)"
# In a title, "monthly" alone may only say how often the file is made.
PER_PART_OF_A_YEAR = (
    rf"{_PER} (month|week|hour|quarter|maand|uur|kwartaal|4 weken|monat|woche|stunde|mois|semaine|heure|trimestre)"
    rf"|(monthly|weekly|hourly|quarterly|maandelijkse?|monatlich\w*) {_PAY}"
    rf"|{_PAY} (are |is )?(monthly|weekly|hourly|maandelijks|monatlich|mensuel\w*|horaires?)"
    r"|(bruto|brutto)?(maand|week|uur|monats|wochen|stunden)(salaris\w*|loon|lonen|bedrag\w*|gehalt\w*|lohn\w*|betrag\w*)"
)
