"""A result's single sentences, for the built-in mail templates and for users' own."""

from dataclasses import dataclass

from monitor._analysis.results import Result
from monitor._reports import answers, cautions, details, sentences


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
        headline=answers.headline(result),
        saving=answers.saving_sentence(result),
        certainty=details.certainty_sentence(result),
        runner_up=details.runner_up_sentence(result),
        standing=answers.standing_sentence(result, is_shift_news=is_shift_news),
        regime=sentences.regime_sentence(window.regime, window.legal_hour),
        baseline=None if window.regime == "free" else sentences.baseline_sentence(result.baseline),
        warnings=cautions.warnings(result),
        window=details.window_sentence(result),
        coverage=cautions.coverage_sentence(result),
        pending=answers.pending_sentence(result),
    )
