"""The command `compare`."""

from datetime import date

import click

from monitor._analysis.local_markets import GroupSumming, compare_groups, largest_brands
from monitor._analysis.periods import Question, answer
from monitor._analysis.results import Result
from monitor._cli.options import (
    Options,
    chosen_watch,
    require_one_of,
    require_order,
)
from monitor._cli.solutions import say_if_simulated
from monitor._cli.terminal import say, table
from monitor._common.calendar import spans
from monitor._common.errors import MonitorError
from monitor._common.formats import ct, hour, hours, joined, json_text, number
from monitor._model.groups import Comparison, Grouping
from monitor._pipeline.updates import warn_of_lack
from monitor._pipeline.workspace import Workspace
from monitor._reports.records.local_markets import comparison_record, comparisons_csv
from monitor._reports.words import cautions, local_markets, provenance, rule
from monitor._reports.words.local_markets import group_name

_HOW_TO_GET_A_LIST = (
    "`reset-monitor ingest STATIONS.csv` takes one from a file, such as the archive's "
    "stations/YYYY/MM/YYYY-MM-DD-stations.csv. While the site is on, `run` fetches one weekly."
)


def show_comparison(
    options: Options,
    grouping: Grouping,
    watch: str | None,
    first: date | None,
    last: date | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Split the latest window, or the one given, into groups of stations."""
    require_order(first, last)
    require_one_of(json=as_json, csv=as_csv)
    with options.reading() as workspace:
        chosen = chosen_watch(workspace, watch)
        warn_of_lack(workspace, chosen.scope)
        whole, _ = answer(workspace.db, chosen, Question(first, last))
        comparison = _comparison(workspace, whole, grouping)
        simulated = workspace.is_simulated
    if as_json:
        click.echo(json_text(comparison_record(whole, grouping, comparison, simulated=simulated)))
    elif as_csv:
        compared = [(whole.window, grouping, comparison)]
        click.echo(comparisons_csv(whole, compared, simulated=simulated), nl=False)
    else:
        say_if_simulated(simulated)
        _show(whole, grouping, comparison)


def _comparison(workspace: Workspace, whole: Result, grouping: Grouping) -> Comparison:
    watch, window = whole.watch, whole.window
    summing = GroupSumming(workspace.db, workspace.state.row_files, watch)
    if not summing.membership.has_list:
        raise MonitorError(f"Comparing needs a station list. {_HOW_TO_GET_A_LIST}")
    if grouping == "rivals" and not summing.membership.has_positions:
        raise MonitorError(
            f"Counting rivals needs a station list with positions. {_HOW_TO_GET_A_LIST}"
        )
    if lacking := summing.lacking_rows(window):
        raise MonitorError(
            f"Comparing {window.first} to {window.last} needs the rows of {spans(lacking)}, which "
            f"are not kept. Run `reset-monitor backfill --again --from {lacking[0]} --to "
            f"{lacking[-1]}`, or ingest their day files. If keep_raw_days is set, raise it first."
        )
    sums = summing.sums(window, workspace.progress)
    brands = largest_brands(sums)
    return compare_groups(sums, grouping, brands, window.days_possible, watch.settings)


def _show(whole: Result, grouping: Grouping, comparison: Comparison) -> None:
    window = whole.window
    click.secho(f"{local_markets.swing_finding(grouping, comparison)}.", bold=True)
    say(joined(provenance.source_line(whole), cautions.coverage_sentence(whole)))
    say(*(f"Warning: {warning}" for warning in cautions.warnings(whole)))
    if comparison.groups:
        _show_table(grouping, comparison)
        click.echo()
        say(
            "Swing: the dearest hour less the cheapest. Above cheapest: the weighted mean price "
            "less the cheapest hour's. Both, and the model's saving, are in ct/l."
        )
    say(local_markets.left_out_sentence(grouping, comparison))
    if grouping == "rivals":
        say(local_markets.rivals_sentence())
    say(rule.result_note(whole))
    if window.regime != "free":
        first, last = whole.watch.baseline_span
        say(f"For freely set prices, add `--from {first} --to {last}`.")
    say(local_markets.description_sentence())


def _show_table(grouping: Grouping, comparison: Comparison) -> None:
    rows = [
        {
            "Group": group_name(grouping, group.name),
            "Stations": number(group.mean_stations),
            "Best hour": hour(group.solution.optimal_hour),
            "About as good": hours(group.solution.near_best_hours),
            "Saving": ct(group.solution.saving_ct),
            "Swing": number(group.range_ct, 2),
            "Above cheapest": number(group.solution.pattern.above_cheapest_ct, 2),
            "Half gone": hour(group.solution.pattern.half_gone_hour),
        }
        for group in comparison.groups
    ]
    table(list(rows[0]), [list(row.values()) for row in rows])
