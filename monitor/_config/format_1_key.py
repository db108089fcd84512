"""The settings key of database format 1, for recognising a watch's settings after an upgrade."""

from monitor._common.fingerprints import fingerprint_of
from monitor._config.scopes import Scope
from monitor._config.watches import Watch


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
