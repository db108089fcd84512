"""Recognising and recovering a watch's settings from what database format 1 kept of them.

That format holds a watch's description and a fingerprint of its settings, but not the settings.
So the likely ones are tried, and only those with the stored fingerprint are taken.
"""

import ast
import re
from itertools import product

from pydantic import ValidationError

from monitor._common.fingerprints import fingerprint_of
from monitor._config.schema import Config
from monitor._config.scopes import Scope
from monitor._config.watches import Watch, resolve_watches

_FUELS = {"Diesel": "diesel", "Super E5": "e5", "Super E10": "e10"}
_DESCRIPTION = re.compile(
    r"(?P<fuel>Diesel|Super E5|Super E10), (?P<days>weekdays|weekends|all)(?: days)?, "
    r"(?:nationwide|(?:post codes (?P<post_codes>[\d, ]+))?(?:; )?(?:brands (?P<brands>.+))?)"
)


def format_1_key(watch: Watch) -> str | None:
    """The fingerprint that format 1 stored for these settings, or None if it had no such watch.

    The text is what release 1.0.0 hashed, so it must never change.
    """
    scope, settings, thresholds = watch.scope, watch.settings, watch.thresholds
    if scope != Scope(scope.post_codes, scope.brands):
        return None
    rules = [
        f"RulePeriod(first={rule.first!r}, last={rule.last!r}, hour={rule.hour})"
        for rule in settings.rules
    ]
    rules_text = f"({rules[0]},)" if len(rules) == 1 else f"({', '.join(rules)})"
    text = (
        f"(1, ({watch.fuel!r}, Scope(post_codes={scope.post_codes}, brands={scope.brands}), "
        f"{watch.window_days}, Settings(days={settings.days!r}, weights={settings.weights}, "
        f"cost={settings.cost}, margin={settings.margin}, rules={rules_text}, "
        f"tolerance_minutes={settings.tolerance_minutes}, tax_changes={settings.tax_changes}), "
        f"Thresholds(probability={thresholds.probability}, "
        f"confirmations={thresholds.confirmations}, least_loss_ct={thresholds.least_loss_ct}, "
        f"every_change={thresholds.every_change})), {watch.price_limits})"
    )
    return fingerprint_of(text.encode())


def recover_watch(
    name: str, description: str, settings_key: str, analyses: list[dict[str, float]]
) -> Watch | None:
    """The watch that has this format 1 key, or None if its settings are not among those tried.

    `analyses` are the [analysis] sections to try, each with the paper's and with equal weights.
    The key does not cover the baseline's days, so those are the default ones.
    """
    described = _DESCRIPTION.fullmatch(description)
    if described is None:
        return None
    entry = {
        "name": name,
        "fuel": _FUELS[described["fuel"]],
        "days": described["days"],
        "post_codes": re.findall(r"\d+", described["post_codes"] or ""),
        "brands": ast.literal_eval(f"[{described['brands'] or ''}]"),
    }
    for analysis, weights in product(analyses, ("paper", "equal")):
        sections = {"analysis": analysis, "watch": [entry | {"weights": weights}]}
        try:
            config = Config.model_validate(sections)
        except ValidationError:  # Such as the paper's weights for weekends.
            continue
        (watch,) = resolve_watches(config, read_weights=lambda _: ())
        if format_1_key(watch) == settings_key:
            return watch
    return None
