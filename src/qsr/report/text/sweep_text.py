"""A sweep in a sentence and a table."""

import statistics
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import counted, out_of, percent
from qsr.report.cells import column_table, more, printable, short_rate, table
from qsr.report.summaries.sentences import fit_text, growth_text
from qsr.studies.sweep.curves import CLOSE, SUBJECT, Curve, curves, grouped_by, reaches, succeeded, varying
from qsr.studies.sweep.rows import Row

_SYMBOLS = {"max_segments": "Q", "epsilon": "ε", "phi": "φ"}
_LIMIT = "multi-commodity-flow limit"
_DIGITS = 4
_ROWS_SHOWN, _WORST_SHOWN, _ERRORS_SHOWN = 40, 10, 5


class _Standing(NamedTuple):
    """How one setting fares over all networks, matrices and failures."""

    setting: str
    gains: list[float]
    at_best: int


def worded(rows: Sequence[Row], networks: Sequence[Network]) -> list[Row]:
    """For people: with failed links by their ends, and with the unit of each row's volumes."""
    by_name = {each.name: each for each in reversed(networks)}  # rows give later namesakes a number

    def of(row: Row) -> Row:
        if (network := by_name.get(row["network"])) is None:
            return row
        is_link = row["failure"] in network.links
        failure = link_text(network, row["failure"], both_ways=True) if is_link else row["failure"]
        return row | {"failure": failure, "unit": network.unit}

    return list(map(of, rows))


def sweep_verdict(rows: Sequence[Row]) -> str:
    """What to choose, or where the trouble is."""
    good, found = succeeded(rows), curves(rows)
    if not good:
        return "No case gave a result."
    if found:
        sentence = _of_one_curve(found[0]) if len(found) == 1 else _of_many_curves(found)
    elif good[0]["run"] == "admit":
        sentence = _of_admission(good)
    elif compares_settings(good):
        sentence = _of_standings(good)
    else:
        sentence = _of_settings(good) if set(varying(good)) - set(SUBJECT) else _of_subjects(good)
    failed = len(rows) - len(good)
    return sentence + (f"; {failed:,} of {counted(len(rows), 'case')} gave no result." if failed else ".")


def sweep_summary(rows: Sequence[Row]) -> str:
    """The verdict and the rows. Of many, it shows the gain of each setting if that is the question, else the worst."""
    good, parts = succeeded(rows), [printable(sweep_verdict(rows))]
    if len(good) > _ROWS_SHOWN and compares_settings(good):
        parts.append(_standings_table(good))
    elif len(good) > _ROWS_SHOWN:
        worst = sorted(good, key=lambda row: row[main_figure(good)])[:_WORST_SHOWN]
        parts.append(
            f"{_listing(worst, varying(good))}\nand {len(good) - len(worst):,} better cases; -o FILE.csv has all"
        )
    elif good:
        parts.append(_listing(good, varying([row for row in good if row["run"] != "limit"])))
    if failed := [row for row in rows if row["error"]]:
        errors = [(described(row, varying(rows) or ["network"]), row["error"]) for row in failed[:_ERRORS_SHOWN]]
        parts.append(table(errors, ("Case", "Error")) + more(len(failed) - len(errors), "\n"))
    return "\n\n".join(parts)


def main_figure(rows: Sequence[Row]) -> str:
    return "acceptance_ratio" if rows[0]["run"] == "admit" else "throughput"


def compares_settings(rows: Sequence[Row]) -> bool:
    """Whether several ways to route are each tried on several networks, matrices or failures."""
    keys = set(varying(rows))
    return rows[0]["run"] != "admit" and bool(keys & set(SUBJECT)) and bool(keys - set(SUBJECT))


def gain(row: Row) -> float:
    """The throughput as a multiple of the IGP's under the same routing."""
    return float(row["igp_max_utilization"] / row["max_utilization"])


def heading_of(key: str) -> str:
    return _SYMBOLS.get(key) or key.replace("_", " ").capitalize()


def described(row: Row, keys: Sequence[str]) -> str:
    """These settings of a row, in words."""
    if row["run"] == "limit":
        return ", ".join(filter(None, [described(row | {"run": ""}, [key for key in keys if key in SUBJECT]), _LIMIT]))
    return ", ".join(filter(None, (_setting(key, row[key]) for key in keys if key not in ("run", "method"))))


def _setting(key: str, value: object) -> str | None:
    if key == "failure":
        return "no failure" if value is None else f"{value} down"
    if key == "adjacency" and value is not None:
        return "with adjacency segments" if value else "node segments"
    return None if value is None else f"{_SYMBOLS[key]} = {value:g}" if key in _SYMBOLS else str(value)


def _peaks(*rows: Row) -> list[str]:
    values = [row["max_utilization"] for row in rows]
    return [percent(each, values) for each in values]


def _of_one_curve(curve: Curve) -> str:
    first, last = curve.rows[0], curve.rows[-1]
    if any(row["stopped"] for row in (*curve.rows, curve.limit)):
        return f"{_of_settings(curve.rows)}. A smaller Q may do as well, since some cases stopped early"
    least = curve.least_q(curve.limit) or curve.least_q(last)
    chosen = next(row for row in curve.rows if row["max_segments"] == least)
    if least == 1:
        effect = f"Policies gain nothing: on the IGP alone (Q = 1), the busiest link runs at {_peaks(chosen)[0]}"
    elif chosen is first:
        effect = f"Use Q = {least:g}: the busiest link runs at {_peaks(chosen)[0]}"
    else:
        before, after = _peaks(first, chosen)
        effect = f"Use Q = {least:g}: the busiest link falls from {before} at Q = {first['max_segments']} to {after}"
    if reaches(chosen, curve.limit):
        return f"{effect}. That is the {_LIMIT}, so no routing of any kind gains more"
    remedy = "looser rules" if last["adjacency"] else "--adjacency, or looser rules"
    return f"{effect}. No Q reaches the {_LIMIT} of {_peaks(chosen, curve.limit)[1]}; to come nearer, try {remedy}"


def _of_many_curves(found: Sequence[Curve]) -> str:
    least = [q for curve in found if (q := curve.least_q(curve.limit))]
    if not least:
        return f"No Q reaches the {_LIMIT} in any case; try --adjacency, or looser rules"
    sentence = f"Use Q = {max(least):g}: it reaches the {_LIMIT} in {out_of(len(least), len(found), 'case')}"
    if smaller := [q for q in least if q < max(least)]:
        sentence += f", and Q = {max(smaller):g} does in {len(smaller):,}"
    return sentence + ("; in the rest, no Q does" if len(least) < len(found) else "")


def _of_settings(rows: Sequence[Row]) -> str:
    """Of several ways to route the same traffic."""
    keys, worst = varying(rows) or ["max_segments"], max(rows, key=lambda row: row["max_utilization"])
    lowest = min(row["max_utilization"] for row in rows)
    good = (row for row in rows if row["max_utilization"] <= lowest * CLOSE)
    best = min(good, key=lambda row: (row["max_segments"], bool(row["adjacency"])))
    if worst["max_utilization"] <= lowest * CLOSE:
        return f"Use {described(best, keys)}: the busiest link runs at {_peaks(best)[0]}, as with every setting tried"
    low, high = _peaks(best, worst)
    return (
        f"Use {described(best, keys)}: the busiest link runs at {low}, against {high} with {described(worst, keys)}, "
        "and no setting tried gains more"
    )


def _of_subjects(rows: Sequence[Row]) -> str:
    """Of one way to route, for several networks, matrices or failures."""
    worst = max(rows, key=lambda row: round(row["max_utilization"], 9))
    peak, fitting = worst["max_utilization"], sum(row["max_utilization"] <= AT_TARGET for row in rows)
    state = f"the busiest link runs at {percent(peak)}"
    state += f", with room for traffic to grow by {growth_text(peak)[1:]}" if 0 < peak * AT_TARGET < 1 else ""
    if len(rows) == 1:
        return f"{fit_text(peak, None)}: {state}"
    cutting = sum(bool(row["lost"]) for row in rows)
    cut_off = f", though some is cut off in {cutting:,}" if cutting else ""
    return (
        f"The traffic fits in {out_of(fitting, len(rows), 'case')}{cut_off}. "
        f"Look first at {described(worst, varying(rows))}: there {state}"
    )


def _of_admission(rows: Sequence[Row]) -> str:
    keys = varying(rows)
    low, high = (pick(rows, key=lambda row: row["acceptance_ratio"]) for pick in (min, max))
    least, most = (
        percent(row["acceptance_ratio"], (low["acceptance_ratio"], high["acceptance_ratio"])) for row in (low, high)
    )
    if low is high:
        return f"{most} of the requests are accepted" + f" in all {len(rows):,} cases" * bool(keys)
    overload = f", but loads reach {percent(high['violation_ratio'])}" if high["violation_ratio"] > AT_TARGET else ""
    return (
        f"The most requests are accepted with {described(high, keys)}: {most}, against {least} with "
        f"{described(low, keys)}{overload}"
    )


def _listing(rows: Sequence[Row], keys: Sequence[str]) -> str:
    def column(key: str, text: Callable[[Any], object] = lambda value: value) -> list[object]:
        return [text(row[key]) if row.get(key) else "" for row in rows]

    def rates(key: str) -> list[object]:
        return [short_rate(row[key], row.get("unit")) if row.get(key) else "" for row in rows]

    columns: dict[str, Sequence[object]] = {"Case": [described(row, keys or ["max_segments"]) for row in rows]}
    if rows[0]["run"] == "admit":
        columns["Accepted"] = [percent(row["acceptance_ratio"]) for row in rows]
        columns |= {"Volume": rates("accepted_volume"), "Highest load": column("violation_ratio", percent)}
        return column_table(columns)
    columns["Max utilization"] = [percent(row["max_utilization"], digits=_DIGITS) for row in rows]
    if rows[0]["run"] == "plan":
        pairs = [(row["max_utilization"], row["lower_bound"]) for row in rows]
        columns["Max utilization"] = [percent(reached, bound) for reached, bound in pairs]
        columns["Lower bound"] = [percent(bound, reached) for reached, bound in pairs]
        columns["Policies"] = [row["policies"] for row in rows]
    columns["Room to grow"] = [growth_text(row["max_utilization"]) for row in rows]
    if rows[0]["run"] != "plan":
        columns |= {"Throughput": column("throughput"), "Guaranteed throughput": column("guaranteed_throughput")}
    return column_table(columns | {"Cut off": rates("lost"), "Stopped": column("stopped")})


def _standings(rows: Sequence[Row]) -> list[_Standing]:
    keys = [key for key in varying(rows) if key not in SUBJECT]
    best = {key: max(own, key=lambda row: row["throughput"]) for key, own in grouped_by(rows, SUBJECT).items()}
    return [
        _Standing(
            described(own[0], keys),
            [round(gain(row), 6) - 1 for row in own],
            sum(reaches(row, best[tuple(row[key] for key in SUBJECT)]) for row in own),
        )
        for own in grouped_by(rows, keys).values()
    ]


def _of_standings(rows: Sequence[Row]) -> str:
    setting, gains, at_best = max(_standings(rows), key=lambda standing: standing.at_best)
    if (median := statistics.median(gains)) <= 0 and max(max(each.gains) for each in _standings(rows)) <= 0:
        return "Policies gain nothing: in no case does a setting tried carry more traffic than the IGP alone"
    return (
        f"Use {setting}: it is as good as any setting tried in {out_of(at_best, len(gains), 'case')}, and in the "
        f"median it carries {f'{percent(median)} more' if median > 0 else 'no more'} traffic than the IGP alone"
    )


def _standings_table(rows: Sequence[Row]) -> str:
    cells = [
        (
            setting,
            *map(percent, (statistics.median(gains), statistics.fmean(gains), max(gains))),
            f"{at_best:,} of {len(gains):,}",
        )
        for setting, gains, at_best in _standings(rows)
    ]
    return table(cells, ("Setting", "Median gain over the IGP", "Mean", "Largest", "As good as the best setting"))
