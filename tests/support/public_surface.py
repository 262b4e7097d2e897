"""The public surface of the installed ThiefBench, as one line for each thing that users rely on.

A release is held only to the lines that its manual shows. To pin a new release, run this in
`tests/`, and commit the file in place of the last release's:

    python -m support.public_surface data/surface/VERSION.json

A command that is new in that release needs a line in `SESSION` first.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import os
import re
import shlex
import sys
import tempfile
import typing
from pathlib import Path

import typer

import thiefbench
from support.hub_server import REPOSITORY, HubHandler
from support.web_server import serving
from thiefbench._cli.main import app, main

REQUIRED = "required"
PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__contains__", "__call__")
SEARCH = "--solvers S2,S4,C2 --cities 12 --budget 300 --seed 1"
PLAN = 'seed = 1\nsolvers = ["S2", "C2"]\ncities = 12\nrankings = ["C2>S2"]\nbudget = 100\n'
# Commands whose JSON keys are pinned, each under a label. They run in this order.
SESSION = {
    "generate": "generate --cities 12 --seed 1 -o drawn.ttp",
    "evolve": f"evolve --ranking C2,S4,S2 {SEARCH} -o a.ttp",
    "evolve --all-rankings": f"evolve --all-rankings {SEARCH}",
    "evolve --spread": f"evolve --ranking C2,S4,S2 {SEARCH} --count 2 --spread capacity_share",
    "campaign --dry-run": "campaign plan.toml --dry-run",
    "campaign": "campaign plan.toml --jobs 1",
    "solve": "solve a.ttp --solver S2 --seed 1 -o a.sol",
    "score": "score a.ttp a.sol",
    "submit": "submit {id} a.sol",
    "features": "features a.ttp",
    "explain": "explain a.ttp --solvers C2,S5 --runs 3 --lasting 10 --seed 1",
    "solvers": "solvers",
    "rank FILE": "rank a.ttp --solvers S2,S4,C2 --ranking C2,S4,S2 --runs 3 --seed 1",
    "release": "release demo 1.0.0 --where \"id == '{id}'\" --description Demo --licence MIT",
    "add": "add a.ttp --solvers S1,S2 --seed 1",
    "release again": "release demo 1.1.0 --description Demo --licence MIT",
    "rank SET": "rank demo@1.0.0 --solvers S1 --runs 3 --seed 1",
    "sets": "sets",
    "search": "search demo@1.0.0",
    "show": "show {record_id}",
    "show SET": "show demo@1.0.0",
    "cite": "cite demo@1.0.0",
    "columns": "columns demo@1.0.0",
    "coverage": "coverage demo@1.0.0",
    "compare": "compare demo@1.0.0 demo@1.1.0",
    "verify": "verify demo@1.0.0 --seed 1",
    "download": "download demo@1.0.0 --to files",
    "export": "export demo@1.0.0 --format csv --to table",
    "report": "report demo@1.0.0 --to site",
    "plot": "plot a.ttp -o a.svg",
    "push": f"push demo@1.0.0 {REPOSITORY}",
    "reassess": "reassess --all",
    "withdraw": "withdraw {record_id} --reason Demo",
}


def python_surface():
    found = {}
    for name in thiefbench.__all__:
        value = getattr(thiefbench, name)
        found[f"name {name}"] = "class" if inspect.isclass(value) else "function"
        found |= _class_surface(name, value) if inspect.isclass(value) else _parameters(name, value)
    return found


def _class_surface(name, kind):
    if issubclass(kind, Exception):
        return {f"base {name}: {base.__name__}": "class" for base in kind.__mro__[1:]}
    if hasattr(kind, "model_rebuild"):
        kind.model_rebuild()  # A pydantic model has no signature until it is built.
    # Only `load` makes a selection: its constructor has always taken private parts.
    found = {} if name == "Selection" else _parameters(name, kind)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("thiefbench")]
    members = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    for member in members - {"model_config", "model_post_init"}:  # Those are pydantic's.
        if member.startswith("_") and member not in PROTOCOLS:
            continue
        value = getattr(kind, member, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        found[f"member {name}.{member}"] = "method" if is_method else "attribute"
        if is_method:
            found |= _parameters(f"{name}.{member}", value)
    return found


def _parameters(owner, function):
    found = {f"call {owner}": "callable"}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found[f"parameter {owner}: {'*' if each.kind == each.VAR_POSITIONAL else '**'}"] = "any"
            continue
        default = REQUIRED if each.default is each.empty else _text(each.default)
        found[f"parameter {owner}: {each.name}"] = default
        if each.kind != each.KEYWORD_ONLY:
            found[f"position {owner}: {each.name}"] = position
    return found


def command_surface():
    program, found = typer.main.get_command(app), {}
    for name, command in {"thiefbench": program, **program.commands}.items():
        found[f"call `{name}`"] = "callable"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            flags = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            for flag in (*flags, *each.secondary_opts):
                key = f"`{name}`: {flag}"
                found[f"parameter {key}"] = REQUIRED if each.required else _text(each.default)
                found[f"takes {key}"] = "nothing" if getattr(each, "is_flag", False) else "a value"
                if each.multiple or each.nargs == -1:
                    found[f"repeats {key}"] = True
                if each.envvar:
                    found[f"variable {key}"] = each.envvar
                if isinstance(each.default, enum.Enum):
                    found |= {f"choice {key} {choice.value}": True for choice in type(each.default)}
                kind = command.callback and typing.get_type_hints(command.callback).get(each.name)
                if typing.get_origin(kind) is typing.Literal:
                    found |= {f"choice {key} {choice}": True for choice in typing.get_args(kind)}
    return found


def _text(default):
    if isinstance(default, enum.Enum):
        default = default.value
    if isinstance(default, float) and default.is_integer():
        default = int(default)
    return repr(dataclasses.astuple(default) if dataclasses.is_dataclass(default) else default)


def json_surface():
    """Runs the session in a folder, a registry and a Hub of its own. Call it in a new process."""
    assert "huggingface_hub" not in sys.modules, "it reads the Hub's address once, at import"
    commands, found, first = typer.main.get_command(app).commands, {}, {}
    empty = {"commits": {}, "refs": {}, "large": {}, "sizes": [], "proposals": []}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        serving(HubHandler, token="hf_test", private=False, commits_left=1000, **empty) as hub,
    ):
        os.environ.update(
            THIEFBENCH_REGISTRY=f"{folder}/registry",
            THIEFBENCH_CACHE=f"{folder}/cache",
            THIEFBENCH_DATA=f"{folder}/data",
            HF_HOME=f"{folder}/hf",
            HF_ENDPOINT=hub.url,
            HF_TOKEN=hub.token,
            HF_HUB_OFFLINE="0",
            HF_HUB_DISABLE_XET="1",
            HF_HUB_DISABLE_TELEMETRY="1",
        )
        Path("plan.toml").write_text(PLAN)
        for label, line in SESSION.items():
            if line.split()[0] in commands:
                document = _run(shlex.split(line.format(**first)))
                first = document if label == "evolve" else first
                found |= {f"json {label}: {path}": True for path in _paths(document, "")}
    return found


def _run(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([*arguments, "--json"])
        except SystemExit as stop:
            if stop.code:
                sys.exit(f"{shlex.join(arguments)} failed")
    return json.loads(printed.getvalue())


def _paths(value, path):
    if isinstance(value, dict):
        for key, entry in value.items():
            yield f"{path}.{key}"
            # The command `features` pins their names once.
            if key != "features":
                yield from _paths(entry, f"{path}.{key}")
    elif isinstance(value, list):
        for entry in value:
            yield from _paths(entry, f"{path}[]")


def manual_code(root):
    """What the users' pages set as code: a line for each example, paragraph and row of a table."""
    pages = [root / "README.md", root / "CONTRIBUTING.md", *root.glob("docs/*.md")]
    texts = (page.read_text(encoding="utf-8") for page in pages if page.stem != "architecture")
    parts = (re.findall(r"(?ms)^```.*?^```|^\|.*?$|^\S.*?(?=\n\n|\Z)", text) for text in texts)
    spans = (re.findall(r"(?s)```.*?```|`.*?`", part) for page in parts for part in page)
    return "\n".join(" ".join(" ".join(each).split()) for each in spans)


def documented(surface, code):
    """The lines of a surface that the manual's `code` shows."""
    lines = [set(re.findall(r"[\w-]+", line)) for line in code.splitlines()]
    words = set().union(*lines)
    # Results have the JSON keys of their commands as attributes.
    keys = {key.rpartition(".")[2] for key in surface if key.startswith("json ")} & words

    def has_member(kind, name):
        is_listed = any({kind, name} <= line for line in lines)
        is_key = name in keys and surface[f"member {kind}.{name}"] == "attribute"
        return kind in words and (is_listed or is_key or name in PROTOCOLS)

    def is_shown(key):
        kind, _, subject = key.partition(" ")
        owner, _, detail = subject.partition(": ")
        if kind == "json":
            return set(re.findall(r"\w+", detail)) <= words
        if owner.startswith("`"):
            return set(re.findall(r"--?[a-z][\w-]*", detail)) <= words
        parent, _, name = owner.rpartition(".")
        if not (has_member(parent, name) if parent else name in words):
            return False
        if kind not in ("call", "parameter", "position"):
            return True
        calls = " ".join(re.findall(rf"\b{name}(\([^`]*)", code))
        if name[0].isupper() and not calls:  # Users get most classes as results only.
            return False
        # A function's arguments are also its command's options.
        is_option = f"--{detail.replace('_', '-')}" in words or f"{detail}=" in code
        is_required = surface.get(f"parameter {subject}") == REQUIRED
        return not detail or is_required or is_option or detail in re.findall(r"\w+", calls)

    return {key: value for key, value in surface.items() if is_shown(key)}


def breaks(released, current):
    """What a program written for the `released` surface could trip over. Additions are none."""
    found = {}
    for key, value in released.items():
        if key not in current:
            if f"{key.partition(': ')[0]}: **" not in current:  # Which takes any keyword.
                found[key] = "is gone"
        elif value not in (current[key], REQUIRED):
            found[key] = f"was {value}, and is {current[key]}"
    for key, value in current.items():
        owner = key.removeprefix("parameter ").partition(":")[0]
        if value == REQUIRED and key not in released and f"call {owner}" in released:
            found[key] = "is new and required"
    return found


if __name__ == "__main__":
    target = Path(sys.argv[1]).absolute()
    surface = json_surface() | python_surface() | command_surface()
    if "--all" not in sys.argv:
        surface = documented(surface, manual_code(Path(__file__).parents[2]))
    target.write_text(json.dumps(surface, indent=0, sort_keys=True) + "\n", encoding="utf-8")
