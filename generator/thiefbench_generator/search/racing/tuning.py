"""The constants of the method. Each decides seeded results, so a change raises `SEARCH_VERSION`."""

# The spaces
SMALL_BUDGET = 10_000  # Runs. Up to here, a search turns sooner to the easiest space.
GRID_DRAWS = 100  # The draws over which a grid of features is laid,
GRID_DRAWS_PER_INSTANCE = 8  # and so many more for each instance wanted.

# The population
POPULATION = 12  # Lineages.
MOST_FOUNDERS = 60  # Candidates that are drawn before any is bred.
IMMIGRANTS = 0.2  # The share of later candidates that are new draws.
TRIES = 40  # For a candidate in a cell that is still open.
INHERITED = 0.7  # How much of what more runs have shown of a parent holds for its child.
LUCK = 3  # What a score on one seed may owe to chance.
TEMPERATURE = 0.5  # The chance in the choice of a parent, in units of the score.
PROGRESS = 0.3  # A lineage whose score gains less than this
WEAR, PATIENCE = 0.7, 20  # loses so much, by the logarithm of its children in units of so many.

# The race of a new candidate
ADVANCING = 0.3  # The share of candidates that go on to the next step,
MEMORY = 24  # among so many recent ones.
EXEMPT = 0.06  # So many pass the shortest runs in any case, lest those mislead, as in Hyperband.
POOL = 24  # Seeds in use at a time. The core remembers their tours.
RENEWAL = 0.05  # The chance that a race retires one of them, so that their luck wears off.
RACE_SHARE = 1 / 200  # Of the budget. A step that costs more is left to the examination.
FEW_SEEDS = 3_000  # A smaller budget goes to more candidates, with shorter races.
COSTLY = 10  # A solver that costs this many times as much as others is worth sparing.
LEAST_SECONDS = 2e-3  # A shorter run of a solver shows little more than how it starts.
LEAST_SAVING = 3  # A tenth of the length is worth having only if it is this many times cheaper.

# The examination of a good candidate, and its proof
CREDIT = 0.3  # A lineage's examinations get this share of what its races cost.
PROOF_SHARE = 1 / 8  # Of the budget, for one proof. It decides how long the runs can get.
LEAST_PROOF, USUAL_PROOF = 8, 16  # Seeds.
# Seeds. At a rung that costs too much for a proof, a few show whether the order stays.
LEAST_CHECK, MOST_CHECK = 2, 4
SURE_AFTER = 64  # Runs. With fewer, a proof asks for a stronger effect.
USUAL_EFFECT = 0.8  # The A12 of a proof that is safe for an assessment of 30 runs.
FIRM_EFFECT = 0.9  # For longer rungs, which have few runs, and a design that may hang on one tour.
WIDENING = 0.01  # Of the budget, after the first proof, unless the task names a margin.
FINAL_SHARE = 0.2  # Of the widening. It goes to proving the widest candidates.

# Distributions
LEAST_SECONDS_A_CITY = 5e-5  # Of a run, in a search that starts among a distribution's draws,
DRAWN_PROOF_SHARE = 1 / 4  # which also gives more to longer runs.
MOST_DRAWN_FOUNDERS = 150
MOST_DRAWS = 32  # Of an examination.
THIN_ON_DRAWS = 1e-2  # Above this, a lead on a draw counts by its logarithm,
DRAW_WEIGHT = 4  # times this.
PART_COST = 0.7  # Of the score. It is about a sixth of a margin.
ENOUGH_DRAWS = 14  # From here on, more draws give a length of run no more weight.

# The score
LEAST_SPREAD = 2e-4  # A gap counts as if the runs had at least this spread.
CLEAR = 1.3  # In spreads. Such a gap is sure to be confirmed,
WIDEST = 1.5  # and no gap counts for more than this.
KNEE = 0.02  # Gaps differ by orders of magnitude, so above this they count by their logarithm.
THIN = 1e-3  # The same for margins.
MARGIN_WEIGHT, LOSS_WEIGHT = 2.0, 0.25  # Beside 1 for a pair that is won.
LOSER_GAINS = 0.8  # What longer runs add to the loser's best, in its standard deviations.
LEEWAY = 0.25  # Another sample's median is likely to lie within these quantiles of this one.
RANKS_FROM = 5  # Runs. From here on, medians and ranks take the place of means.
STEADY_AFTER = 2  # Runs that are all alike show that further seeds would tell nothing.
PRIOR_RUNS = 3  # What is known of a spread beforehand is worth so many runs.
