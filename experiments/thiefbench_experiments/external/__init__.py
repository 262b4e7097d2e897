"""Users' own solvers. They run as if the user had typed them, and we score what they return.

A solver hands each run to a worker process, which starts the program or forks for the function,
and sees it to its end.
"""

DEFAULT_TIMEOUT = 60.0
# Set for a solver's processes. A ThiefBench that the solver calls would wait for its own turn.
WITHIN_RUN = "THIEFBENCH_WITHIN_RUN"
