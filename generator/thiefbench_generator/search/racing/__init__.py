"""Our method, `--method robust`: a population of candidates that race for runs.

It sees a solver only as a noisy function from a seed to a profit and a rent, so it works with any
solver. A space says what instances look like, a goal what is wanted of the solvers, and the
selection hands out the runs. `tuning.py` holds its constants.

The population holds the best candidate of each of twelve lineages, which are the descendants of one
draw. A new candidate is a draw one time in five, and otherwise a mutant. It races on one seed, then
4, then up to 16, which its parent had and all solvers share. A few candidates pass the shortest
runs in any case, since those can mislead. A good one is examined on unused seeds, bit by bit while
it breeds, and at once if it could be the first proof. The last fifth of any widening goes to
proving the widest.
"""
