"""The 2014 benchmark as a recipe for the registry."""

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import instances, names, pack
from thiefbench_registry.model.recipes import Recipe

_NOTICE = (
    "The instances of the 2014 benchmark are the work of Polyakovskiy, Bonyadi, Wagner, "
    "Michalewicz and Neumann (GECCO 2014), and their maps come from Gerhard Reinelt's TSPLIB "
    "(ORSA Journal on Computing, 1991). No licence is stated for either. They are not ThiefBench's "
    "or its contributors' to license, and no licence given here covers them."
)
_TSPLIB = """\
@article{reinelt1991tsplib,
  author = {Reinelt, Gerhard},
  title = {{TSPLIB}---A Traveling Salesman Problem Library},
  journal = {ORSA Journal on Computing},
  volume = {3},
  number = {4},
  pages = {376--384},
  year = {1991},
}
"""


def _make(instance_id: str) -> Instance:
    return instances.make(names.settings_by_id()[instance_id])


def _file(instance: Instance) -> bytes:
    return instances.published_file(names.settings_by_id()[instance.id], instance)


RECIPE = Recipe(
    name=names.SET,
    ids=names.settings_by_id,
    make=_make,
    name_of=lambda instance_id: names.settings_by_id()[instance_id].name,
    file=_file,
    map_ids=lambda: [each.map_id for each in pack.maps().values()],
    has_map=instances.has_map,
    owners="the 2014 benchmark and TSPLIB",
    notice=_NOTICE,
    references=(_TSPLIB,),
)
