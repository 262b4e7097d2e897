"""Each module here holds related commands in a Typer `app`.

They import the library inside their functions, so that `--help` need not load it.
"""

IN_ORDER_OF_HELP = (
    *("evolve", "generate", "campaign", "sets", "exports", "pictures"),
    *("solvers", "rank", "explain", "instance"),
    *("contributions", "submit", "releases", "push"),
)
