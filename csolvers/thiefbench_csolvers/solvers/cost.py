"""What a run roughly costs, for those who must plan without looking at a clock."""

from thiefbench_csolvers.solvers.stages import Program, Stage

_ROUNDS = 3  # Of a typical `repeat`.
_WORK_OF_BEST = 2  # Nanoseconds for a unit of its work.


def nominal_seconds(program: Program, cities: int, items: int) -> float:
    """The time of one run on a server core of the 2020s, to a factor of about three."""
    return 1e-9 * _nanoseconds(program, cities, items)


def _nanoseconds(program: Program, n: int, m: int) -> float:
    return sum(_stage_nanoseconds(stage, n, m) for stage in program)


def _stage_nanoseconds(stage: Stage, n: int, m: int) -> float:
    values = stage.parameters
    if stage.kind == "opt":  # It ends with its proof, whose cost varies far more than the others'.
        limit = 1e9 * values["seconds"] if "seconds" in values else values["budget"]
        return max(min(limit, 2e4 * 1.27 ** min(n, 100) * (1 + m / n) ** 1.5), 1000 * n + 150 * m)
    if "seconds" in values:
        return 1e9 * values["seconds"]
    match stage.kind:
        case "tour":
            return 300 * n + (6000 + n) * values["kicks"]
        case "pack" | "coco_pack":
            return 100 * n + 120 * m
        case "ea" | "rls":
            limits = (values["trials"], 2 * values["patience"])
            return 10 * m + min(limit for limit in limits if limit)
        case "anneal":
            return (10 + n / 20) * values["trials"]
        case "coco" | "cocop" | "mmas" | "cs2sa" | "tb" | "restart":
            return max(2 * values["budget"], 1000 * n + 150 * m)
        case "repeat":
            return _ROUNDS * _nanoseconds(stage.body, n, m)
        case "best":
            return max(_WORK_OF_BEST * values["budget"], _nanoseconds(stage.body, n, m))
    return {
        "bitflip": 3 * (n + m),
        "insertion": 30 * n + n * n / 8,
        "two_opt": 300 * n + 2 * n * n,
        "reversal": 1000 * n + 10 * n * n,
        "coco_reversal": 1000 * n + 30 * n * n,
        "boundary": 5 * m + n * n / 2,
        "estimate": 100 * m + 10 * n,
        "coco_estimate": 120 * m + 10 * n,
        "exact": 100 * n + 1000 * m,
    }[stage.kind]
