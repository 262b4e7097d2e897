"""BibTeX for the papers that sets build on."""

import re
from collections.abc import Iterable

from thiefbench_csolvers.solvers.solver import SolverInfo

_GECCO = "Genetic and Evolutionary Computation Conference (GECCO)"


def entry(kind: str, key: str, /, **fields: str) -> str:
    """A BibTeX entry. The fields are TeX already."""
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@{kind}{{{key},\n{lines}}}\n"


RANKED_INSTANCES = entry(
    "inproceedings",
    "bossek2021generating",
    author="Bossek, Jakob and Wagner, Markus",
    title="Generating Instances with Performance Differences for More Than Just Two Algorithms",
    booktitle=f"{_GECCO} Companion",
    year="2021",
)
BENCHMARK = entry(
    "inproceedings",
    "polyakovskiy2014comprehensive",
    author="Polyakovskiy, Sergey and Bonyadi, Mohammad Reza and Wagner, Markus and "
    "Michalewicz, Zbigniew and Neumann, Frank",
    title="A Comprehensive Benchmark Set and Heuristics for the Traveling Thief Problem",
    booktitle=_GECCO,
    year="2014",
    doi="10.1145/2576768.2598249",
)
MUTATIONS = entry(
    "inproceedings",
    "bossek2019evolving",
    author="Bossek, Jakob and Kerschke, Pascal and Neumann, Aneta and Wagner, Markus and "
    "Neumann, Frank and Trautmann, Heike",
    title="Evolving Diverse {TSP} Instances by Means of Novel and Creative Mutation Operators",
    booktitle="Foundations of Genetic Algorithms (FOGA)",
    year="2019",
    doi="10.1145/3299904.3340307",
)
_HEURISTICS = entry(
    "inproceedings",
    "faulkner2015approximate",
    author="Faulkner, Hayden and Polyakovskiy, Sergey and Schultz, Tom and Wagner, Markus",
    title="Approximate Approaches to the Traveling Thief Problem",
    booktitle=_GECCO,
    year="2015",
    doi="10.1145/2739480.2754716",
)
_COCO = entry(
    "article",
    "namazi2023solving",
    author="Namazi, Majid and Newton, M. A. Hakim and Sanderson, Conrad and Sattar, Abdul",
    title="Solving Travelling Thief Problems using Coordination Based Methods",
    journal="Journal of Heuristics",
    year="2023",
    doi="10.1007/s10732-023-09518-7",
)
_MMAS = entry(
    "inproceedings",
    "wagner2016stealing",
    author="Wagner, Markus",
    title="Stealing Items More Efficiently with Ants: A Swarm Intelligence Approach to the "
    "Travelling Thief Problem",
    booktitle="Swarm Intelligence (ANTS)",
    year="2016",
    doi="10.1007/978-3-319-44427-7_25",
)
_CS2SA = entry(
    "article",
    "elyafrani2018efficiently",
    author=r"El Yafrani, Mohamed and Ahiod, Bela{\"i}d",
    title="Efficiently Solving the Traveling Thief Problem using Hill Climbing and Simulated "
    "Annealing",
    journal="Information Sciences",
    volume="432",
    pages="231--244",
    year="2018",
    doi="10.1016/j.ins.2017.12.011",
)
_ESTIMATED_GAIN = entry(
    "inproceedings",
    "mei2014improving",
    author="Mei, Yi and Li, Xiaodong and Yao, Xin",
    title="Improving Efficiency of Heuristics for the Large Scale Traveling Thief Problem",
    booktitle="Simulated Evolution and Learning (SEAL)",
    year="2014",
)
_EXACT_PACKING = entry(
    "inproceedings",
    "neumann2019fully",
    author="Neumann, Frank and Polyakovskiy, Sergey and Skutella, Martin and Stougie, Leen and "
    "Wu, Junhua",
    title="A Fully Polynomial Time Approximation Scheme for Packing While Traveling",
    booktitle="Algorithmic Aspects of Cloud Computing (ALGOCLOUD 2018)",
    year="2019",
    doi="10.1007/978-3-030-19759-9_5",
)
_EXACT_SEARCH = entry(
    "inproceedings",
    "wu2017exact",
    author="Wu, Junhua and Wagner, Markus and Polyakovskiy, Sergey and Neumann, Frank",
    title="Exact Approaches for the Travelling Thief Problem",
    booktitle="Simulated Evolution and Learning (SEAL)",
    year="2017",
)
# By a pattern for the stages that come from each paper. TB builds on CoCo's moves.
_STAGES_OF = {
    _HEURISTICS: "pack|bitflip|insertion",
    _COCO: r"coco\w*|reversal|boundary|tb",
    _MMAS: "mmas",
    _CS2SA: "cs2sa",
    _ESTIMATED_GAIN: "estimate",
    _EXACT_PACKING: "exact",
    _EXACT_SEARCH: "opt",
}


def behind(solvers: Iterable[SolverInfo]) -> list[str]:
    """The papers whose methods these solvers run. A name says nothing: its user chose it."""
    stages = " ".join(solver.definition for solver in solvers if solver.kind == "builtin")
    return [paper for paper, own in _STAGES_OF.items() if re.search(rf"\b({own})\b", stages)]
