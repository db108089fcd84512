"""The model's results at a terminal, as several commands show them."""

from collections.abc import Sequence

from monitor._cli.terminal import say, table
from monitor._common.calendar import HOURS
from monitor._common.formats import ct, hour, hours, percent
from monitor._model.equilibrium import Outcome, Solution, sensitivity_outcomes
from monitor._reports.words.best_hour import case_name, near_best_sentence
from monitor._reports.words.provenance import SIMULATED


def show_solution(solution: Solution) -> None:
    """Print a solution's near-best hours and pattern, and then its tables."""
    pattern = solution.pattern
    if solution.optimal_hour is not None:
        say(
            near_best_sentence(solution),
            f"The dearest hour is {pattern.range_ct:.2f} ct/l above the cheapest, and half of that "
            f"is gone by {hour(pattern.half_gone_hour)}. The weighted mean price is "
            f"{pattern.above_cheapest_ct:.2f} ct/l above the cheapest hour's.",
        )
    show_tables(solution, None)


def show_tables(
    solution: Solution, probability: Sequence[float] | None, legal_hour: int | None = None
) -> None:
    """Print the sensitivity and the paper's two tables, with each hour's share of wins if given."""
    best = solution.ranking[0]
    say(
        f"Weighted mean price: {ct(solution.unrestricted_ct)} ct/l as observed, "
        f"{ct(best.price_ct)} with the best reset-hour. With all hours counted alike: "
        f"{ct(solution.equal_hour_unrestricted_ct)} and {ct(best.equal_hour_price_ct)}. "
        f"Cost: {solution.cost:.4f} EUR."
    )
    behind = "" if legal_hour is None else f"{hour(legal_hour)} behind ct/l"
    outcomes = sensitivity_outcomes(solution)
    table(
        ["Other assumption", "Best hour", "Saving ct/l", "About as good", behind],
        (
            [
                case_name(case.case),
                hour(case.optimal_hour),
                ct(case.saving_ct),
                hours(case.near_best_hours),
                _loss(outcomes[case.case], legal_hour),
            ]
            for case in solution.sensitivity
        ),
    )
    show_ranking(solution, probability)
    show_hours(solution, with_change=True)


def _loss(outcome: Outcome | None, reset_hour: int | None) -> str:
    return "" if reset_hour is None else ct(outcome.loss_ct[reset_hour] if outcome else None)


def show_ranking(solution: Solution, probability: Sequence[float] | None) -> None:
    """Print the 24 reset-hours, best first."""
    table(
        ["Reset-hour", "Price ct/l", "Saving ct/l", "Blocks", "Best in" if probability else ""],
        (
            [
                hour(entry.hour),
                ct(entry.price_ct),
                ct(entry.saving_ct),
                len(entry.blocks),
                percent(probability[entry.hour]) if probability else "",
            ]
            for entry in solution.ranking
        ),
    )


def show_hours(solution: Solution, *, with_change: bool) -> None:
    """Print each hour's price, lambda and weight, and if asked the model's change of its price."""
    changes = solution.price_change_ct
    headings = ["Hour", "Price EUR", "Less mean ct/l", "Lambda", "Weight %"]
    table(
        [*headings, "Change ct/l" if with_change else ""],
        (
            [
                hour(at),
                f"{solution.prices[at]:.4f}",
                f"{100 * solution.prices[at] - solution.unrestricted_ct:+z.2f}",
                f"{solution.lambdas[at]:.3f}",
                f"{100 * solution.weights[at]:.2f}",
                f"{changes[at]:+z.2f}" if with_change else "",
            ]
            for at in range(HOURS)
        ),
    )
    if with_change:
        say("Change: what that hour's buyers pay more or less in the model, with the best hour.")


def say_if_simulated(is_simulated: bool) -> None:
    """Warn that the figures which follow are the demo's."""
    say(SIMULATED if is_simulated else None)
