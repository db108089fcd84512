"""All that reports may claim about hours, dates and shifts, in English and German, with its test.

checking.claim explains the phrases, and reading.py the notation of hours and dates in them.
"""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
from checking import Context, claim
from facts import BASELINE, Confirmed, Period, trailing
from replays import DAY, TAX_CHANGES

ABOUT_AS_GOOD_CT = 0.01
_HEDGED = r"assum|annimmt|angenommen|ausgeht|onfigur|\bdue to|vorgesehen"


def _is_rounded(shown: float, value: float, decimals: int) -> bool:
    return abs(shown - value) <= 0.5 * 10**-decimals + 1e-6


def _is_highest(values, hour: int) -> bool:
    return values[hour] >= max(values) - 1e-9


def _losses(said: Context) -> np.ndarray:
    if said.year or said.says(r"\d{4}-\d\d (?:and|und) \d{4}-\d\d"):
        losses = said.watch.free_losses(said.year)
        return losses - losses.min()
    solution = said.watch.solution(said.period)
    return np.array([solution.candidate(hour).loss_ct for hour in range(24)])


def _other_assumptions(said: Context) -> list:
    """The cases that a table's row may be about. A row that names none is the result itself."""
    words = {
        "cost-lower": "ct (lower|niedriger)",
        "cost-higher": "ct (higher|höher)",
        "equal-weights": "equal weights|gleiche gewichte",
        "some-timing": "purchases a little|Stunden etwas",
        "strong-timing": "purchases strongly|Stunden stark",
    }
    named = [name for name, pattern in words.items() if said.says(pattern)]
    cases = said.watch.solution(said.period).sensitivity if named else ()
    return [case for case in cases if case.case in named]


# The best hour


@claim(
    r"best hour[^:;]*?(?:{days})?: (?:Super E5: |Diesel: )?{hour}",
    r"best hour~ (?:is|was) {hour}",
    r"{hour}, the best hour",
    r"their best hour, {hour}",
    r"{hour}, der damals besten Uhrzeit",
    r"beste Uhrzeit[^:;]*?(?:{days})?: (?:Super E5: |Diesel: )?{hour}",
    r"{hour}(?:,| laut Modell)? die beste Uhrzeit",
    r"^{hour} war laut Modell~(?:{days})?~die beste Uhrzeit",
)
def best_hour(said, hour, days=None):
    if said.year or said.says(r"\d{4}-\d\d (?:and|und) \d{4}-\d\d"):
        return _losses(said)[hour] == 0
    if said.says("by year|nach Jahr|je Jahr"):  # The row of a year's part names its days.
        return said.watch.free_losses(said.mentioned[0].last.year).argmin() == hour
    assert said.named_period, "a best hour needs its period"
    assert days in (None, said.named_period), "those are not a result's days"
    if cases := _other_assumptions(said):
        return hour == cases[0].optimal_hour
    return hour == said.watch.best_hour(said.named_period)


@claim(
    r"a rise at {hour} flattens~(?:{less_hour}~{more_hour})?",
    r"Erhöhung um {hour} den Tagesverlauf~(?:{less_hour}~{more_hour})?",
    r"less at {less_hour}~more at {more_hour}",
    r"weniger um {less_hour}~mehr um {more_hour}",
)
def flattened_day(said, hour=None, less_hour=None, more_hour=None):
    changes = np.array(said.watch.solution(said.period).price_change_ct)
    if hour is not None:
        return hour == said.watch.best_hour(said.period)
    return _is_highest(-changes, less_hour) and _is_highest(changes, more_hour)


@claim(
    r"(?:about as good|about the same)~: {hours}",
    r"(?:etwa gleich gut|etwa dieselbe Ersparnis)~: {hours}",
)
def hours_about_as_good(said, hours):
    if cases := _other_assumptions(said):
        return hours == set(cases[0].near_best_hours)
    return hours == set(np.flatnonzero(_losses(said) <= ABOUT_AS_GOOD_CT))


@claim(
    r"(?<!rows, ){hour} is about as good(?! as the best hour under)",
    r"(?<!ist ){hour}\)? ist etwa (?:gleich|so) gut",
    r"kaum besser als {hour}",
)
def hour_about_as_good(said, hour):
    return _losses(said)[hour] <= ABOUT_AS_GOOD_CT


@claim(
    r"{hour} is about as good as the best hour under {number} of",
    r"Unter {number} von~ ist {hour} etwa so gut",
)
def hour_good_under_other_assumptions(said, hour, number):
    cases = said.watch.solution(BASELINE).sensitivity
    return number == sum(hour in case.near_best_hours for case in cases)


@claim(
    r"rise at {hour} instead of {other_hour} would save drivers {number}",
    r"rise at {hour} saves {number}~{other_hour}",
    r"Erhöhung um {hour} statt um {other_hour}~{number}",
    r"Gegenüber {other_hour} spart~{hour}~{number}",
)
def lead_of_the_best_hour(said, hour, number, other_hour):
    losses = _losses(said)
    return losses[hour] == 0 and _is_rounded(number, losses[other_hour], 3)


@claim(
    r"{hour} is up to {number} ct/l behind",
    r"liegt {hour} bis zu {number} ct/l hinter",
)
def greatest_loss_under_other_assumptions(said, hour, number):
    cases = said.watch.solution(BASELINE).sensitivity
    return number > ABOUT_AS_GOOD_CT and any(hour not in case.near_best_hours for case in cases)


@claim(
    r"law's {hour} saves {number}",
    r"{hour} (?:was|is) {number} ct/l behind the best",
    r"gesetzliche \({hour}\)~{number} ct/l weniger",
    r"hatte {hour}~Rückstand von {number}",
)
def loss_of_an_hour(said, hour, number):
    if said.says("stored periods|gespeicherten Zeiträumen"):
        losses = said.watch.free_losses(None)
        return _is_rounded(number, losses[hour] - losses.min(), 3)
    return _is_rounded(number, _losses(said)[hour], 3)


@claim(r"next best hour, {hour}", r"Platz zwei folgt {hour}")
def second_best_hour(said, hour):
    losses = _losses(said)
    return abs(losses[hour] - np.sort(losses)[1]) < 1e-9


@claim(r"{hour} comes out best", r"liegt {hour} in~davon vorn")
def winner_of_the_draws(said, hour):
    return hour == said.watch.best_hour(said.window)


@claim(
    r"A rise at {hour} was about as good~{number}%",
    r"Erhöhung um {hour} war in {number} %",
)
def share_of_periods_about_as_good(said, hour, number):
    free = [each for each in said.watch.results(said.document.charted) if each["regime"] == "free"]
    return _is_rounded(number, 100 * np.mean([hour in each["near_best_hours"] for each in free]), 0)


# The confirmed hour and its shifts


@claim(
    r"confirmed hour, since {day}: {hour}",
    r"confirmed hour~(?::| is) {hour},? since {day}",
    r"bestätigte Uhrzeit, seit (?:dem )?{day}: {hour}",
    r"bestätigte Uhrzeit~ {hour},? seit (?:dem )?{day}",
    r"{hour} ist seit dem {day}~bestätigte Uhrzeit",
)
def confirmed_hour(said, hour, day):
    return said.watch.confirmed[said.day] == Confirmed(hour, day)


def _is_tested(said: Context) -> bool:
    """Whether the confirmed hour stems from the law that holds on the day in question."""
    since = said.watch.confirmed[said.day].since
    return not any(since < change <= said.day for change in said.facts.law_changes())


def _new_shifts(said: Context, watch) -> list[dict]:
    return [each for each in watch.shifts if trailing(7, said.day).holds(each["day"])]


@claim(r"(?<!is )no shift", r"keine Verschiebung")
def no_shift(said):
    is_subject = said.is_on("subject")
    is_beside = re.search("(?i)confirmed hour|bestätigte Uhrzeit", said.sentence.paragraph)
    assert is_subject or is_beside, "not beside the confirmed hour"
    assert _is_tested(said), "not tested since the law changed"
    watches = said.facts.watches.values() if is_subject else [said.watch]
    return not any(_new_shifts(said, each) or each.pending_since(said.day) for each in watches)


@claim(r"new shift", r"neue Verschiebung")
def new_shift(said):
    return bool(_new_shifts(said, said.watch))


@claim(
    r"shift (?:is )?pending(?: since {day}| for (?:Super E5|Diesel))?",
    r"clearly behind since {day}; if that lasts, it shifts",
    r"Verschiebung (?:bei (?:Super E5|Diesel) )?deutet sich an",
    r"Seit dem {day} (?:deutet sich eine Verschiebung an|schneidet sie~verschiebt sie sich)",
)
def pending_shift(said, day=None):
    watch = said.watch
    if said.is_on("subject") and not said.says("pending for|Verschiebung bei"):
        watch = said.facts.watches["e5"]
    since = watch.pending_since(said.day)
    return since is not None and day in (None, since)


@claim(
    r"shifted from {old_hour} to {new_hour}(?: on {day})?",
    r"(?:E5|Diesel):? from {old_hour} to {new_hour}(?: on {day})?(?:, with {behind_hour})?",
    r"(?:also|;) (?:Super E5|Diesel) on {day}",
    r"On {day}, {new_hour} became",
    r"It beat {old_hour}",
    r"one daily rise at {new_hour}",
    r"{old_hour} had been consistently behind since {since_day}~{day} confirmed the shift",
    r"{new_hour} came out best~{old_hour} in",
    r"Old hour: {old_hour}|New hour: {new_hour}|Confirmed on: {day}",
    r"von {old_hour} auf {new_hour} verschoben(?: \({day}\))?",
    r"Verschiebung von {old_hour} auf {new_hour}, bestätigt am {day}; {behind_hour}",
    r"(?:E5|Diesel) von {old_hour} auf {new_hour}(?: am {day})?",
    r"(?:ebenso:|;) (?:Super E5|Diesel) am {day}",
    r"Am {day} wurde {new_hour}",
    r"Gegenüber einer Erhöhung um {old_hour}",
    r"Dürften die Preise nur um {new_hour}",
    r"Seit dem {since_day} schnitt {old_hour}~{day} haben die Verschiebung bestätigt",
    r"{new_hour} lag in~vorn, {old_hour} in",
    r"Vorher: {old_hour}|Nachher: {new_hour}|Bestätigt am: {day}",
)
def shift(said, old_hour=None, new_hour=None, day=None, since_day=None, behind_hour=None):
    told = said.shift
    return (
        {old_hour, behind_hour} <= {None, told["from_hour"]}
        and new_hour in (None, told["to_hour"])
        and day in (None, told["day"])
        and since_day in (None, told["since"])
    )


@claim(
    r"It held: {new_hour} beat {old_hour}",
    r"Verschiebung hatte Bestand:~{new_hour} besser ab als {old_hour}",
)
def shift_held(said, new_hour, old_hour):
    return shift(said, old_hour, new_hour) and said.shift["held"] is True


@claim(
    r"{number} of {all_number} shifts? held",
    r"Verschiebungen, die Bestand hatten: {number} von {all_number}",
)
def record_of_shifts(said, number, all_number):
    """Watches that shift alike count once, so the record lies between one watch's and the sum."""
    held = [[each["held"] for each in watch.shifts] for watch in said.facts.watches.values()]
    won, lost = ([each.count(verdict) for each in held] for verdict in (True, False))
    return min(won) <= number <= sum(won) and max(lost) <= all_number - number <= sum(lost)


def _charted(said: Context, days: Period | None) -> tuple[list[dict], list[dict]]:
    """The results that a chart's title speaks of, and the shifts among them."""
    period = days or said.document.charted
    results = said.watch.results(period)
    assert all((b["day"] - a["day"]).days <= 8 for a, b in pairwise(results)), "across a hole"
    assert days in (None, (results[0]["day"], results[-1]["day"])), "not the days with results"
    return results, [each for each in said.watch.shifts if period.holds(each["day"])]


@claim(
    r"^(?:{days}: )?The confirmed hour did not shift",
    r"^(?:{days}: )?Die bestätigte Uhrzeit hat sich nicht verschoben",
)
def chart_without_shift(said, days=None):
    results, shifts = _charted(said, days)
    assert results[-1]["regime"] != "mixed", "not tested since the law changed"
    return not shifts and len({each["announced_hour"] for each in results} - {None}) == 1


@claim(
    r"^(?:{days}: )?The confirmed hour moved only after a change of law",
    r"^(?:{days}: )?Die bestätigte Uhrzeit wechselte nur nach einer Gesetzesänderung",
)
def chart_with_a_change_of_law(said, days=None):
    results, shifts = _charted(said, days)
    return not shifts and len({each["announced_hour"] for each in results} - {None}) > 1


@claim(
    r"^(?:{days}: )?The confirmed hour shifted (?:{number} times, last )?on {day}",
    r"^(?:{days}: )?Die bestätigte Uhrzeit verschob sich (?:{number}-mal, zuletzt )?am {day}",
)
def chart_with_shifts(said, day, days=None, number=1):
    _, shifts = _charted(said, days)
    return len(shifts) == number and shifts[-1]["day"] == day


@claim(r"^{days}: (?:The model's saving|On freely set|Die Ersparnis|Bei freier)")
def chart_after_a_hole(said, days):
    return bool(_charted(said, days)[0])


@claim(
    r"^(?:Each shift of the confirmed hour|Shifts|The same shifts,|This page lists shifts,)",
    r"A shift (?:held if|is a change|takes a lead)|Zur Verschiebung kommt es erst",
    r"shifts only once|chance that the shift will last",
    r"^(?:Alle Verschiebungen|Verschiebungen$|Dieselben Verschiebungen|Hier stehen Verschiebungen)",
    r"Bestand hat eine Verschiebung|verschiebt sich(?:, wenn| erst)|dass die Verschiebung Bestand",
    r"Listen mit 24 Werten beginnen um 00:00",
)
def explanation(said):
    """Definitions and headings claim nothing."""
    return True


# The law


def _law_event(said: Context) -> dict:
    days = {each.last for each in said.mentioned}
    found = [each for each in said.watch.events if each["kind"] == "rule" and each["day"] in days]
    assert found, "no change of law on that day"
    return found[-1]


@claim(
    r"{hour}[ -](?:rule|Regel)",
    r"(?:law's |gesetzliche \(|kaum besser als ){hour}",
    r"(?:rises only at|erhöhungen nur um) {hour}",
    r"(?:For a rise at|Für eine Erhöhung um) {hour}",
    r"(?:span from|Minuten ab|Reported from|Meldung nach) {hour}",
)
def law(said, hour):
    """A law is named only for a time in which it holds, and not as a fact while in doubt."""
    laws = [each for each in said.facts.laws if each.hour == hour]
    if re.match(r"(Before the|Vor der) \d", said.sentence.text):
        return any(each.first <= said.day for each in laws)
    named = [each for each in said.mentioned if each != BASELINE]
    time = said.window if said.day != said.document.day or not named else named[0]
    if said.is_on("rule/") and not named:  # The page is about the newest law.
        time = Period(time.first, said.facts.today)
    assert any(map(time.overlaps, laws)), "not then"
    is_in_doubt = said.facts.is_law_in_doubt(trailing(7, min(time.last, said.day)))
    return said.says(_HEDGED) or not is_in_doubt


@claim(
    r"^(?:From|Ab|Ab dem|On|Am) {day}~(?:rises only at|erhöhungen nur um) {hour}",
    r"^(?:From|Vom) (?=\S+\.\.){days}~(?:rises only at|erhöhungen nur um) {hour}",
    r"{hour} rule (?:began|was due to begin) on {day}",
    r"Beginn der {hour}-Regel \({day}\)",
)
def days_of_a_law(said, hour, day=None, days=None):
    laws = [each for each in said.facts.laws if each.hour == hour]
    if said.says("allows|erlaubt\\b") and not said.says("took effect|trat") and not days:
        assert not said.facts.is_law_in_doubt(trailing(7, said.day)), "the rises contradict it"
        laws = [each for each in laws if each.last >= said.day]
    return any(each.first == day or each[1:] == days for each in laws)


@claim(
    r"(?:law changed|change of law|rule ended) on {day}",
    r"^(?:From|On) {day}~(?:at any hour|rule ended)",
    r"(?:Gesetzesänderung am |Ende der Preisregel \(){day}",
    r"^(?:Am|Ab dem) {day}~(?:Gesetz geändert|Rechtslage|zu jeder Uhrzeit|endete)",
)
def change_of_law(said, day):
    return day in said.facts.law_changes() and day <= said.facts.today


@claim(
    r"not tested since(?: {day})?|no confirmed hour (?:yet|since)|no hour has been confirmed",
    r"(?:seit dem {day} )?nicht geprüft|noch keine (?:Uhrzeit bestätigt|bestätigte Uhrzeit)",
)
def untested_hour(said, day=None):
    assert day in (None, *said.facts.law_changes()), "no change of law on that day"
    return not _is_tested(said)


@claim(
    r"confirmed hour before {change_day} was {hour}, since {day}",
    r"bestätigte Uhrzeit vor dem {change_day} war {hour}, seit {day}",
)
def hour_of_the_former_law(said, hour, day, change_day):
    return untested_hour(said, change_day) and confirmed_hour(said, hour, day)


@claim(
    r"confirmed hour before {day} was {old_hour}(?!, since)",
    r"first after the change was {new_hour}, confirmed on {since_day}",
    r"{old_hour} die letzte bestätigte Uhrzeit vor dem {day}",
    r"erste nach der Änderung war {new_hour}, bestätigt am {since_day}",
)
def hours_around_a_change_of_law(said, day=None, old_hour=None, new_hour=None, since_day=None):
    event = _law_event(said)
    if since_day:
        first = next(
            each for each in said.watch.confirmed.values() if each and each.since > event["day"]
        )
        return first == Confirmed(new_hour, since_day) and new_hour == event["to_hour"]
    return old_hour == event["from_hour"] and day == event["day"]


@claim(r"That is no shift", r"Als Verschiebung zählt das nicht")
def change_of_law_is_no_shift(said):
    days = {each.last for each in said.mentioned} & said.watch.windows.keys()
    return any(said.watch.windows[day]["decision"] == "rule" for day in days)


@claim(
    r"rises of {days} (?:contradict|do not fit)",
    r"erhöhungen vom {days} passen nicht",
    r"(?:^{days}: ~)?(?:(?:fell|came) in the hour from|fielen in die Stunde ab) {hour}",
)
def law_in_doubt(said, days=None, hour=None):
    days = days or said.mentioned[0]
    hours = {each.hour for each in (*said.facts.laws, *said.facts.scenario.laws)}
    is_wrong = said.facts.is_law_in_doubt(Period(days.first, days.first + DAY))
    return is_wrong and hour in (None, *hours)


@claim(
    r"^(?:Is|Ist) {hour} (?:a good|eine gute)",
    r"(?:In marked rows,|Zeilen ist) {hour}",
    r"^{hour} (?:is behind by|about as good, share)",
    r"(?:Rückstand von|Zeiträume, in denen) {hour}",
)
def hour_under_review(said, hour):
    return hour in [each.hour for each in said.facts.laws]


# What was measured


def _week(said: Context) -> Period:
    return said.facts.week(said.watch, said.day)


def _measured(said: Context) -> np.ndarray:
    """The prices of the period that a sentence names, or else of the week."""
    own = [each for each in said.mentioned[:1] if f"{each.last}" in said.sentence.text]
    if own and said.says("period to|Zeitraum bis"):
        return said.watch.prices(said.watch.window(own[0].last))
    if said.is_on("rule/") or said.says("ct/l apart|Unterschied betrug"):
        return said.watch.prices(own[0] if own else said.window)
    return said.watch.prices(_week(said))


@claim(
    r"(?:Measured|Weekly digest|Gemessen|Wochenbericht), {days}",
    r"(?:Swing|Tagesspanne)[^:]*: [\d.]+ {days}",
)
def days_of_the_week(said, days):
    if days == trailing(7, said.day) and said.says("not known|unbekannt|nicht bekannt"):
        return len(said.watch.days_used(days)) < 4
    return said.watch.days_used(days) == said.watch.days_used(_week(said))


@claim(
    r"(?:jump of|jumped|Preissprung von) {number} ct/l (?:at|um) {hour}",
    r"(?:jump at|Preissprung um) {hour} (?:grows|shrinks|wächst|schrumpft) (?:to|auf) {number}",
    r"um {hour} im Schnitt {number} ct/l teurer",
)
def jump(said, number, hour):
    assert not said.facts.is_law_in_doubt(_week(said)), "a mean over two laws"
    prices = said.watch.prices(_week(said))
    return _is_rounded(number, 100 * (prices[hour] - prices[hour - 1]), 1)


@claim(
    r"(?:daily swing of|swung by|: Tagesspanne von) {number} ct/l",
    r"swing was {number} ct/l in the week to {day}",
    r"swing was {number} ct/l from",
    r"^(?:Gemessen: )?Vom \S+ betrug die Tagesspanne {number}",
    r"Woche bis zum {day}~{number} ct/l",
)
def swing(said, number, day=None):
    if said.says("predicts|sagt das Modell"):
        return True
    period = said.window if said.is_on("rule/") and not day else None
    prices = said.watch.prices(period or said.facts.week(said.watch, day or said.day))
    return _is_rounded(number, 100 * np.ptp(prices), 1)


@claim(
    r"€{number} \({days}\)",
    r"{number} Euro \({days}\)",
)
def mean_price(said, number, days):
    assert not any(days.first < day <= days.last for day in TAX_CHANGES), "a mean over two taxes"
    return _is_rounded(number, said.watch.solution(days).unrestricted_ct / 100, 3)


@claim(r"tax changed on {day}", r"Steueränderung am {day}", r"Am {day}~Steuer")
def change_of_tax(said, day):
    return day in TAX_CHANGES and day <= said.facts.today


@claim(
    r"(?:period to {day}~)?highest at {dearest_hour}(?: and lowest at {cheapest_hour})?",
    r"more at {dearest_hour} than at {cheapest_hour}",
    r"{cheapest_hour} was cheapest",
    r"(?:bis zum {day}~)?um {dearest_hour} am höchsten(?: und um {cheapest_hour} am niedrigsten)?",
    r"Liter um {dearest_hour}~mehr als um {cheapest_hour}",
    r"^Am teuersten war es um {dearest_hour}",
    r"am günstigsten (?:war es )?um {cheapest_hour}",
)
def dearest_and_cheapest_hour(said, dearest_hour=None, cheapest_hour=None, day=None):
    prices = _measured(said)
    return (dearest_hour is None or _is_highest(prices, dearest_hour)) and (
        cheapest_hour is None or _is_highest(-prices, cheapest_hour)
    )


@claim(r"Half was gone by {hour}", r"Bis {hour} war der Aufschlag halbiert")
def half_gone(said, hour):
    prices = _measured(said)
    return prices[hour] <= (prices.max() + prices.min()) / 2 < prices[hour - 1]


@claim(
    r"dearest hour(?: of the day)? (?:moved from {old_hour} to|is still) {new_hour}",
    r"am teuersten (?:ist Tanken jetzt|war es) um {new_hour} statt um {old_hour}",
    r"Tanken weiterhin um {new_hour}",
)
def dearest_hour_before_and_after(said, new_hour, old_hour=None):
    old_hour = new_hour if old_hour is None else old_hour
    if said.is_on("rule/"):
        before, after = said.watch.prices(BASELINE), said.watch.prices(said.window)
        return _is_highest(before, old_hour) and _is_highest(after, new_hour)
    recent = [each["dearest_hour"] for each in said.watch.results(trailing(35, said.day))]
    return old_hour in recent[:-7] and new_hour in recent[-7:]


@claim(
    r"a fill rose by~{dearer_hour} and fell by~{cheaper_hour}",
    r"Tankfüllung um {dearer_hour}~teurer und um {cheaper_hour}",
)
def change_at_the_pump(said, dearer_hour, cheaper_hour):
    change = said.watch.prices(said.window) - said.watch.prices(BASELINE)
    return _is_highest(change, dearer_hour) and _is_highest(-change, cheaper_hour)


@claim(
    r"(?:least price-sensitive|^It is lowest|^λ is lowest) at {hour}",
    r"(?:^Um|ist der Wert um|λ ist um) {hour}",
)
def lowest_lambda(said, hour):
    return _is_highest(said.watch.prices(said.window), hour)


@claim(
    r"^(?:{days}: )?(?:λ was most often lowest at|Am niedrigsten war λ meist um) {hour}"
    r"(?:~{later_hour})?"
)
def usual_lowest_lambda(said, hour, days=None, later_hour=None):
    results, _ = _charted(said, days)
    by_regime = [
        Counter(each["dearest_hour"] for each in results if each["regime"] == regime)
        for regime in ("free", "rule")
    ]
    named = [each for each in (hour, later_hour) if each is not None]
    counts = [each for each in by_regime if each] or [Counter(e["dearest_hour"] for e in results)]
    return len(named) == len(counts) and all(
        count[each] == max(count.values()) for each, count in zip(named, counts, strict=True)
    )


@claim(
    r"moved most at {hour}~{second_hour}~{third_hour}",
    r"stärksten um {hour}~{second_hour}~{third_hour}",
)
def lambdas_of_a_shift(said, hour, second_hour, third_hour):
    def lambdas(day):
        return np.array(said.watch.solution(said.watch.window(day)).lambdas)

    day = said.shift["day"]
    earlier = [each["day"] for each in said.watch.results(trailing(29, day))][:-14]
    moves = (np.argsort(-abs(lambdas(day) - lambdas(each)))[:3] for each in earlier)
    return any(list(each) == [hour, second_hour, third_hour] for each in moves)


@claim(r"hour from {hour} weighs most", r"größte Gewicht hat die Stunde ab {hour}")
def heaviest_hour(said, hour):
    return _is_highest(said.watch.solution(said.window).weights, hour)


@claim(
    r"(?:reported in the hour from|busiest hour, from) {hour}",
    r"(?:erhöhungen (?:wurden )?|häufigsten waren sie )in der Stunde ab {hour}",
)
def busiest_hour(said, hour):
    return _is_highest(said.watch.rises_by_hour(said.named_period or said.window), hour)


# Which days there are


@claim(
    r"(?:stored prices are from|Preise stammen aus dem Zeitraum) {days}",
)
def stored_days(said, days):
    return days == said.facts.stored


@claim(r"No day~is missing", r"fehlt kein Tag")
def no_hole(said):
    return not said.facts.holes


@claim(r"Prices are missing for {number} day", r"Für {number} Tage? fehlen die Preise")
def size_of_the_holes(said, number):
    return number == len(said.facts.holes)


@claim(r"^(?:Period|Zeitraum): {days}$")
def hole(said, days):
    return set(days.days) <= said.facts.holes


@claim(r"(?:Missing days|Fehlende Tage): {day_list}")
def missing_days(said, day_list):
    return day_list == said.facts.holes & set(said.window.days)


@claim(r"(?:Warm-up days|Vorlauftage): {day_list}")
def warm_up_days(said, day_list):
    holes = said.facts.holes
    return day_list == {said.facts.stored.first, *(day + DAY for day in holes)} - holes


@claim(
    r"no results for {day_list}, so nothing is known of shifts",
    r"Ohne Ergebnisse: {day_list}",
    r"in dieser Zeit verschoben hat, ist daher unbekannt",
)
def days_without_results(said, day_list=None):
    days = day_list or {day for each in said.mentioned for day in each.days}
    return days.isdisjoint(each["day"] for each in said.watch.results(Period(min(days), max(days))))


@claim(
    r"(?:had a price on|^Am) {day}(?:\.| lagen Preise)",
    r"(?:prices end on|liegen nur bis zum) {day}",
)
def last_day_with_prices(said, day):
    return day == said.day if said.is_on("weeks/") else day == said.facts.stored.last


@claim(r"-W\d\d (?:to|bis) {day}")
def week_of_a_row(said, day):
    return said.says(f"{day:%G-W%V} ") and day in said.watch.windows


@claim(r"{day}(?: ·|, Super E5|, Diesel)", last_resort=True)
def day_of_an_event(said, day):
    return any(each["day"] == day for each in said.watch.events)


@claim(r"{days}", last_resort=True)
def period(said, days):
    """Days that no other claim explains are the document's, its charts', or a year's free ones."""
    monday = said.day - said.day.weekday() * DAY
    if days in (BASELINE, said.window, Period(monday, monday + 6 * DAY)):
        return True
    charted = said.watch.results(said.document.charted)
    free = [e for e in charted if e["regime"] == "free" and e["day"].year == days.last.year]
    return any(days == (each[0]["day"], each[-1]["day"]) for each in (charted, free) if each)
