"""The sections of a set whose rankings last. All of them are about the longest rung."""

from collections import defaultdict
from random import Random
from statistics import median

import checks
from sections import section

import thiefbench

CAUSES = ("tour", "packing", "both", None)


def _sample(pairs, count):
    """Drawn before anything is measured, and in such a way that a smaller one is part of it."""
    shuffled = sorted(pairs, key=lambda pair: pair[0].id)
    Random(checks.NEW_SEED).shuffle(shuffled)
    return shuffled[:count]


def _target(record):
    return thiefbench.Ranking.parse(record.target_ranking)


def recurrence(records, done, instances, runs):
    sample = _sample(checks.with_instances(records), instances)
    found = done.map(checks.assessed, [(*pair, runs) for pair in sample])
    chosen = "Each instance" if len(sample) == len(records) else "A random sample of the instances"
    text = (
        f"{chosen} was assessed again at the longest rung, with {runs} runs of each solver on new "
        "seeds. That did not decide what is in the set, so its margin owes nothing to selection. "
        "An order that changed counts with a margin of 0."
    )
    header = ("Assessed again", "Same order", "Same order, and confirmed")
    row = (
        len(found),
        sum(each["same"] for each in found),
        sum(each["same"] and each["confirmed"] for each in found),
        f"{median(record.lasting_margin for record, _ in sample):.2%}",
        f"{median(_margin(each) for each in found):.2%}",
    )
    return section("Recurrence", text, [(*header, "Median margin", "On the new seeds"), row])


def _margin(assessed):
    return max(assessed["margin"], 0) if assessed["same"] else 0


def causes(records, done):
    found = defaultdict(list)
    for splits in done.map(checks.explained, checks.with_instances(records)):
        for lead, split in splits.items():
            found[lead].append(split)
    every = [each for own in found.values() for each in own]
    text = (
        "thiefbench explain packs each solver's tours exactly. The difference that remains is "
        "due to the tour, and the rest to the packing. It was run on every adjacent pair of every "
        "ranking, with each solver's median run at the longest rung. Differences are means over "
        "the instances, as shares of profit plus rent. A cause has three quarters of a pair's "
        "difference or more. It is open where the packer reached its limit too early to tell."
    )
    if doubtful := [each["uncertainty"] for each in every if each["uncertainty"]]:
        text += (
            f" It reached that limit on {len(doubtful)} of the {len(every)} pairs, whose parts "
            f"may be off by {median(doubtful):.2%} in the median and {max(doubtful):.2%} at most."
        )
    rows = [
        (
            name,
            len(own),
            *(
                f"{sum(each[part] for each in own) / len(own):.2%}"
                for part in ("difference", "tour", "packing")
            ),
            " / ".join(str(sum(each["cause"] == cause for each in own)) for cause in CAUSES),
        )
        for name, own in (*sorted(found.items()), ("All", every))
    ]
    header = ("Lead", "Pairs", "Difference", "Tour", "Packing")
    return section(
        "Why the solvers differ", text, [(*header, "Cause: tour / packing / both / open"), *rows]
    )


def twins(records, done):
    tasks = [
        (record, thiefbench.read_instance(row["like"]), checks.TWIN_RUNS)
        for record, row in zip(records.records(), records.rows("like"), strict=True)
        if row["like"]
    ]
    rows = [
        (published.name, record.id, _margin(found), record.lasting_margin)
        for (record, published, _), found in zip(
            tasks, done.map(checks.assessed, tasks), strict=True
        )
    ]
    text = (
        f"{len(rows)} instances have a twin in ttp-2014, with the same map, items, capacity and "
        "rent. They differ from it only in which item lies where. The gap is that between the "
        "leader and the best of the others, at the longest rung, and 0 if one of them is level or "
        f"ahead. Its median is {median(row[2] for row in rows):.2%} on the published instances, "
        f"from {checks.TWIN_RUNS} runs a solver, and {median(row[3] for row in rows):.2%} on "
        "the evolved ones."
    )
    table = [(name, id, f"{theirs:.2%}", f"{ours:.2%}") for name, id, theirs, ours in sorted(rows)]
    header = ("Published twin", "Evolved instance", "Published gap", "Evolved gap")
    return section("Published twins", text, [header, *table])


def by_the_clock(records, done, counts):
    """`counts` has pairs of a time in seconds, and the number of instances that get it."""
    rows, summaries = [], []
    for seconds, count in counts:
        sample = _sample(checks.with_instances(records), count)
        [leader], panel = _target(sample[0][0]).places
        tasks = [(*pair, name, seconds) for pair in sample for name in panel]
        objectives, left = iter(done.map(checks.timed, tasks)), []
        for record, _ in sample:
            rung = record.longer[-1]
            gaps = [(median(rung.results[leader]) - next(objectives)) / rung.scale for _ in panel]
            left.append(min(gaps))
            figures = (f"{gap:.2%}" for gap in (record.lasting_margin, min(gaps), *gaps))
            rows.append((record.id, record.cities, seconds, *figures))
        summaries.append(
            f"After {seconds} seconds on {len(sample)} instances, the median of the least gap is "
            f"{median(left):.2%}, against {median(r.lasting_margin for r, _ in sample):.2%} at "
            f"the longest rung, and the smallest is {min(left):.2%}."
        )
    text = (
        "On a random sample, each of the other solvers had one much longer run, in CPU time. The "
        "leader had no more time: gaps are measured from its median at the longest rung. "
    )
    header = ("Instance", "Cities", "Seconds", "Recorded gap", "Least gap", *panel)
    return section("What minutes leave of the gap", text + " ".join(summaries), [header, *rows])
