"""Where drafts come from: sketches, or the instance that the user gave."""

from thiefbench_generator.robust.archive import Elite
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.maps import MIRRORED
from thiefbench_generator.robust.sketch import Sketch, Sketcher
from thiefbench_generator.robust.variation import Variation
from thiefbench_generator.task import Task

Offspring = tuple[Draft, Sketch | None]


class Breeder:
    """With a start instance, every draft descends from it.

    Attributes:
        first: What a search evaluates first, and gives if it ends before that.
    """

    def __init__(self, task: Task) -> None:
        self.sketcher, self.variation = Sketcher(task), Variation(task)
        self._start = task.start and Draft.of(task.start)
        self.is_on_free_maps = not self._start
        self.first: Offspring = (self._start, None) if self._start else self.newcomer()

    def turn_to_mirrored_maps(self) -> None:
        """From now on, sketch on maps that take the luck out of the tour."""
        self.is_on_free_maps = False
        self.sketcher.use_families(list(MIRRORED))

    def newcomer(self) -> Offspring:
        """A draft that owes nothing to selection."""
        if self._start:
            return self.variation.mutate(self.variation.mutate(self._start)), None
        sketch = self.sketcher.new()
        return self.sketcher.render(sketch), sketch

    def child(self, parent: Elite, other: Elite) -> Offspring:
        """A mutant of `parent`, which may borrow from `other`."""
        if parent.sketch is None or other.sketch is None:
            return self.variation.mutate(parent.draft), None
        sketch = self.sketcher.mutate(parent.sketch, other.sketch)
        return self.sketcher.render(sketch), sketch
