"""Times with the name of a weekday or month, as `date`, JavaScript and spreadsheets write them."""

import re

_MONTHS = (
    *("jan(?:uary?)?", "feb(?:ruary?)?", "mar(?:ch)?|mär(?:z)?|maerz|mrz", "apr(?:il)?", "ma[iy]"),
    *("jun[ei]?", "jul[iy]?", "aug(?:ust)?", "sept?(?:ember)?", "o[ck]t(?:ober)?"),
    *("nov(?:ember)?", "de[cz](?:ember)?"),
)
MONTH_NAME = "|".join(_MONTHS)
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? ", re.IGNORECASE)
_DAY_AND_MONTH = (
    rf"(?P<day>\d\d?)\.?[ -]?(?P<month>{MONTH_NAME})\.?",
    rf"(?P<month>{MONTH_NAME})\.? (?P<day>\d\d?),?",
)
_YEAR_AND_TIME = (
    r"[ -]?(?P<year>\d{4})(?:,? (?:at |um )?(?P<time>\d[^(]*?)(?: \(.*\))?)?",
    r" (?P<time>\d\d?:.*) (?P<year>\d{4})",
)
_FORMS = [
    re.compile(start + end, re.IGNORECASE) for start in _DAY_AND_MONTH for end in _YEAR_AND_TIME
]


def in_digits(text: str) -> str:
    """Rewrite "Tue Jul 14 07:00:00 CEST 2026" as "2026-7-14 07:00:00 CEST". Other text stays."""
    text = _WEEKDAY.sub("", text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            is_month = [bool(re.fullmatch(each, match["month"], re.IGNORECASE)) for each in _MONTHS]
            day = f"{match['year']}-{is_month.index(True) + 1}-{match['day']}"
            return f"{day} {match['time']}" if match["time"] else day
    return text
