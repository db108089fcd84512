"""A result's single sentences, for the built-in mail templates and for users' own."""

from dataclasses import dataclass

from monitor._analysis.results import Result
from monitor._reports.words import best_hour, cautions, setting


@dataclass(frozen=True)
class Summary:
    """Mail templates see these fields, so none may be renamed."""

    headline: str
    saving: str
    certainty: str
    runner_up: str | None
    standing: str
    regime: str
    baseline: str | None
    warnings: tuple[str, ...]
    window: str
    coverage: str | None
    pending: str | None


def summarise(result: Result, *, is_shift_news: bool) -> Summary:
    """Put a result into sentences. `is_shift_news` says whether to call its last shift one."""
    window = result.window
    return Summary(
        headline=best_hour.headline(result),
        saving=best_hour.saving_sentence(result),
        certainty=best_hour.certainty_sentence(result),
        runner_up=best_hour.runner_up_sentence(result),
        standing=best_hour.standing_sentence(result, is_shift_news=is_shift_news),
        regime=setting.regime_sentence(window.regime, window.legal_hour),
        baseline=None if window.regime == "free" else setting.baseline_sentence(result.baseline),
        warnings=cautions.warnings(result),
        window=best_hour.window_sentence(result),
        coverage=cautions.coverage_sentence(result),
        pending=best_hour.pending_sentence(result),
    )
