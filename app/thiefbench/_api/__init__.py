"""The functions behind the commands: they wire solvers, generator and registry together."""

from thiefbench._api.inputs.benchmark_2014 import RECIPE
from thiefbench._api.inputs.drawing import DRAWING
from thiefbench_registry.model import recipes

recipes.give(RECIPE)
recipes.give_drawing(DRAWING)
