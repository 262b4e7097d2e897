"""Tunes a solver with Optuna on training draws of a distribution, and judges it on test draws.

python examples/tune.py weak.toml --cities 200 --trials 50
"""

import argparse
from statistics import fmean

import optuna

import thiefbench

MOVES = ("two_opt", "insertion", "reversal", "bitflip")
DEFAULT = {"kicks": 0, "plan": "pack"} | {move: move == "bitflip" for move in MOVES}


def solver(settings, budget):
    """Put your own here, such as `partial(solve, **settings)`, and adapt DEFAULT and suggested."""
    stages = [f"tour(kicks={settings['kicks']})", settings["plan"]]
    if moves := [move for move in MOVES if settings[move]]:
        stages.append(f"repeat({'+'.join(moves)})")
    return f"restart({'+'.join(stages)},budget={budget})"


def objectives(definition, instances):
    return [thiefbench.solve(each, definition, seed=1)[0].objective for each in instances]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("distribution")
    parser.add_argument("--cities", type=int, default=200)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--trials", type=int, default=50)
    given = parser.parse_args(arguments)
    budget = 20_000 * given.cities
    # Two seeds never share a draw, so the test draws are new to the tuner.
    training, test = (
        thiefbench.generate_many(
            given.draws, distribution=given.distribution, cities=given.cities, seed=seed
        )
        for seed in (1, 2)
    )

    def judge_on(instances):
        """A gain is a share of the default's profit plus rent, so that all draws count alike."""
        runs = [thiefbench.solve(each, solver(DEFAULT, budget), seed=1)[0] for each in instances]

        def gain(settings):
            found = zip(objectives(solver(settings, budget), instances), runs, strict=True)
            return fmean((value - run.objective) / (run.profit + run.rent) for value, run in found)

        return gain

    def suggested(trial):
        return {
            "kicks": trial.suggest_int("kicks", 0, 50),
            "plan": trial.suggest_categorical("plan", ["pack", "estimate"]),
        } | {move: trial.suggest_categorical(move, [False, True]) for move in MOVES}

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
    on_training = judge_on(training)
    study.optimize(lambda trial: on_training(suggested(trial)), n_trials=given.trials)
    print(f"Best: {study.best_params}")
    print(f"Gain over the default on the training draws: {study.best_value:.2%}")
    print(f"Gain over the default on the test draws: {judge_on(test)(study.best_params):.2%}")


if __name__ == "__main__":
    main()
