"""Releases the sets of about.toml, and renders their cards.

    thiefbench campaign cards/NAME.toml --registry WORK    # unless it is random-sample
    python cards/build.py NAME --work WORK

Without --work, it only rewords bundled sets and renders their cards. A set that is too large to
bundle is released in WORK. Without a NAME, it takes every bundled set.
"""

import argparse
import sys
import tomllib
from pathlib import Path

import checks
import sections
import sources

import lasting
import thiefbench
from thiefbench._api.selection import open_registry, view_of
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import now
from thiefbench_registry.releases import freeze
from thiefbench_registry.storage import locations

HERE = Path(__file__).parent
ABOUT = tomllib.loads((HERE / "about.toml").read_text(encoding="utf-8"))
BEST_BUDGET = 500_000_000  # Of the run of TB that each instance gets.


def gather(plan, about, work):
    """A set's records, and the sections that say how they were made."""
    settings = tomllib.loads(plan.read_text(encoding="utf-8"))
    if "generate" in settings:
        found, making = list(sources.random_records(settings, work)), []
    else:
        cells, found = sources.campaign_records(plan, work)
        making = list(sections.making(plan, settings, cells))
    if "filled_from" in about:
        carried = sources.carried_records(about["filled_from"], found, work)
        making.insert(0, sections.carried(about["filled_from"], len(carried)))
        found += carried
    condition = f"record_id in {[record.record_id for record in found]}"
    return condition, making


def measured(records, about, done):
    """The sections on how the solvers do, and on whether that recurs."""
    if "selector" in about:
        test = about["selector"].get("test")
        yield sections.selector_baseline(
            records, test and thiefbench.load(test, registry=locations.BUNDLED)
        )
    yield from sections.kinds(records)
    if "assessed_again" not in about:
        yield sections.recurrence(records)
        return
    yield lasting.recurrence(records, done, **about["assessed_again"])
    yield lasting.causes(records, done)
    if "by_the_clock" in about:
        yield lasting.twins(records, done)
        yield lasting.by_the_clock(records, done, about["by_the_clock"])


def release(key, label, work, home):
    about, plan = ABOUT[key], HERE / f"{key}.toml"
    condition, making = gather(plan, about, work)

    def select():
        return thiefbench.load(registry=work).filter(where=condition)

    done, budget = checks.Checks(work), about.get("best_budget", BEST_BUDGET)
    unbeaten = sources.submit_best(select(), work, done, f"TB(budget={budget})")
    records = select().sort("target_ranking,items,job,seed")
    best_known = sections.best_known(records, budget, unbeaten)
    own = [best_known, *measured(records, about, done), *making]
    notes = {
        "sections": [*own, sections.section("Limits", about["limits"])],
        "plan": plan.read_text(encoding="utf-8"),
    }
    texts = {"licence": "CC-BY-4.0", "description": about["description"], "citation": None}
    # A cell whose success was too thin, or did not last, still counts among the attempts.
    every = thiefbench.load(registry=work)
    tried = view_of(every.filter(where=f"campaign == {key!r} or {condition}"))
    target = locations.open_store(home), open_registry(home)
    freeze(view_of(records), *target, label, notes=notes, tried=tried, **texts)
    print(f"Released {label} with {len(records)} instances")


def reword(about, home):
    """A version with a new description and new limits. It shares the earlier one's index."""
    old, label = thiefbench.load(about["rewords"], registry=home).manifest, about["release"]
    limits = sections.section("Limits", about["limits"])
    own = [limits if each["title"] == "Limits" else each for each in old.notes["sections"]]
    changes = {
        "version": label.split("@")[1],
        "description": about["description"],
        "citation": old.citation.replace(old.label, label),
        "created": now(),
        "notes": old.notes | {"sections": own},
    }
    new, store = old.model_copy(update=changes).sealed(), locations.open_store(home)
    with store.cataloguing():
        text = f"{new.model_dump_json(indent=2)}\n"
        store.write(layout.manifest_file(new.name, new.version), text.encode())
    print(f"Released {label} with the records of {old.label}")


def build(key, work):
    label = ABOUT[key]["release"]
    home = locations.BUNDLED if ABOUT[key].get("bundled", True) else work
    if home is None:
        raise thiefbench.InputError("it is not bundled, so name its registry with --work")
    if all(each.label != label for each in thiefbench.sets(registry=home)):
        if "rewords" in ABOUT[key]:
            reword(ABOUT[key], home)
        elif work and (HERE / f"{key}.toml").exists():
            release(key, label, work, home)
    card = render_card(view_of(label, home))
    (HERE / f"{key}.md").write_text(card, encoding="utf-8", newline="\n")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--work", help="the registry that the campaign wrote to")
    options = parser.parse_args()
    if unknown := set(options.names) - set(ABOUT):
        parser.error(f"about.toml has no words for {min(unknown)}")
    failures = []
    for key in options.names or [key for key in ABOUT if ABOUT[key].get("bundled", True)]:
        try:
            build(key, options.work)
        except thiefbench.ThiefBenchError as error:
            failures.append(f"{key}: {error}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
