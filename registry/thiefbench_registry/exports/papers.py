"""BibTeX for the papers that sets build on."""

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
    booktitle=_GECCO,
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
# By a pattern for the solvers' names, which the index has without fetching a record.
OF_SOLVERS = {
    r"\b(S[1-5]|C[1-6])(\b|_)": entry(
        "inproceedings",
        "faulkner2015approximate",
        author="Faulkner, Hayden and Polyakovskiy, Sergey and Schultz, Tom and Wagner, Markus",
        title="Approximate Approaches to the Traveling Thief Problem",
        booktitle=_GECCO,
        year="2015",
        doi="10.1145/2739480.2754716",
    ),
    r"\bCoCo|\bTB(\b|_)": entry(
        "article",
        "namazi2023solving",
        author="Namazi, Majid and Newton, M. A. Hakim and Sanderson, Conrad and Sattar, Abdul",
        title="Solving Travelling Thief Problems using Coordination Based Methods",
        journal="Journal of Heuristics",
        year="2023",
    ),
    r"\bMMAS": entry(
        "inproceedings",
        "wagner2016stealing",
        author="Wagner, Markus",
        title="Stealing Items More Efficiently with Ants: A Swarm Intelligence Approach to the "
        "Travelling Thief Problem",
        booktitle="Swarm Intelligence (ANTS)",
        year="2016",
        doi="10.1007/978-3-319-44427-7_25",
    ),
    r"\bCS2SA": entry(
        "inproceedings",
        "elyafrani2016population",
        author=r"El Yafrani, Mohamed and Ahiod, Bela{\"i}d",
        title="Population-based vs. Single-solution Heuristics for the Travelling Thief Problem",
        booktitle=_GECCO,
        year="2016",
        doi="10.1145/2908812.2908847",
    ),
}
