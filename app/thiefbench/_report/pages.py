"""What all pages of a catalogue share."""

import re
from collections.abc import Callable, Iterator
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.view import View
from thiefbench_registry.solutions import require_true

SIGNATURE = b"<!doctype html><!-- A ThiefBench catalogue -->"
SOLUTION = "catalogue/solutions/{}.sol"


def renderer(view: View) -> Callable[..., bytes]:
    """Gives `page(template, **values)`."""
    manifest = view.manifest
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {"plain": _plain, "budget": budget, "implementation": implementation}
    templates.filters["breakable"] = _breakable
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals["site"] = manifest.label if manifest else "ThiefBench instances"

    def page(template: str, **values: object) -> bytes:
        return SIGNATURE + templates.get_template(template).render(values).encode(errors="replace")

    return page


def assets() -> Iterator[tuple[str, bytes]]:
    """The name and content of the style sheet and of each script."""
    for asset in (files(__package__) / "assets").iterdir():
        yield f"catalogue/{asset.name}", asset.read_bytes()


def best_known(entry: Entry, instance: Instance) -> BestKnown | None:
    """Scored again, so that no page shows a tour under an objective that it does not have."""
    best = entry.best_known()
    try:
        return require_true(instance, best) if best else None
    except (DamagedError, InputError) as error:
        raise DamagedError(f"the best known solution of {entry.id} is false: {error}") from None


def card(view: View) -> Markup:
    """Without raw HTML or pictures from elsewhere, and one level below the page's title."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(render_card(view, with_standings=False))
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) + 1, 6)}"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))


def _breakable(ranking: str) -> Markup:
    """So that a line ends after a sign, and not within a name."""
    return Markup("<wbr>").join(re.split("(?<=[>=|])", ranking))


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return {"nan": "undefined", "-inf": "failed"}.get(str(value), f"{value:.10g}")
    return str(value)
