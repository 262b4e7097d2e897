"""`verify` accepts the features that another machine computes, and no others."""

import numpy as np
import pytest

import thiefbench
from support.registries import forge, small_instance

TURNS = np.arange(24) * 2 * np.pi / 24
MAPS = {
    "tsp_angle_skew": 1000 * np.column_stack((np.cos(TURNS), np.sin(TURNS))),
    "tsp_angle_cos_varcoeff": [[0, 0], [10, 0], [20, 0], [30, 0]],
    "tsp_modes_number": [[0, 0]] * 20 + [[100, 0]] * 20,
}


def on_map(coordinates):
    cities = np.arange(1, len(coordinates))
    return thiefbench.Instance(
        coordinates=coordinates,
        profits=cities + 100,
        weights=cities,
        item_cities=cities,
        capacity=50,
        renting_ratio=1,
    )


def with_other_last_bits(function, random):
    def other(*arguments, **options):
        values = function(*arguments, **options)
        return values + np.spacing(values) * random.integers(-1, 2, np.shape(values))

    return other


@pytest.mark.parametrize("jumping", MAPS)
def test_other_last_bits_pass_though_a_feature_jumps(jumping, tmp_path):
    instance, values = on_map(MAPS[jumping]), []
    for machine in range(6):
        random, folder = np.random.default_rng(machine), tmp_path / str(machine)
        with pytest.MonkeyPatch.context() as elsewhere:
            for name in ("arccos", "cos", "exp", "convolve"):
                elsewhere.setattr(np, name, with_other_last_bits(getattr(np, name), random))
            [record] = thiefbench.add(instance, solvers="S1,S2", registry=folder)
        values.append(record.features[jumping])
        assert thiefbench.verify(seed=1, registry=folder).mismatches == ()
    assert values != pytest.approx([values[0]] * 6, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("instance", "name", "change"),
    [
        *((small_instance(2, 20), name, 1) for name in [*MAPS, "knapsack_modes_number"]),
        (on_map(MAPS["tsp_angle_skew"]), "tsp_angle_sd", 1e-8),
        (on_map(MAPS["tsp_modes_number"]), "tsp_modes_number", 2),
    ],
)
def test_what_rounding_cannot_explain_is_caught(instance, name, change, tmp_path):
    [record] = thiefbench.add(instance, solvers="S1,S2", registry=tmp_path)
    forged = {name: record.features[name] + change}
    forge(tmp_path, record.record_id, lambda document: document["features"].update(forged))
    [mismatch] = thiefbench.verify(seed=1, registry=tmp_path).mismatches
    assert name in mismatch.detail
