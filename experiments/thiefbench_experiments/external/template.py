"""A solver's definition: what it declares, and a program's command line."""

import math
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.solvers.public import SHELL_QUOTED

_ALWAYS = ("instance", "seed", "seconds", "milliseconds", "output")
_WITH_DECLARED_INSTANCE = ("name", "map")
_IN_PATHS = ("name", "map", "seed", "seconds")
_BRACED = re.compile(r"(\$?)\{([A-Za-z_][\w-]*)\}")
_QUOTED = re.compile(SHELL_QUOTED, re.DOTALL)
_WORD = re.compile(rf"(?:{SHELL_QUOTED}|\S)+\s*", re.DOTALL)
_AWK_STATEMENTS = ("print", "next", "nextfile", "exit", "getline")
_SHELL = re.compile(r"(ba|da|z)?sh")
_SIGNALS = ("TERM", "INT")
# Each declaration, with an example of its value if it takes one.
_OF_ANY_SOLVER = {"--independent": "", "--alone": "", "--startup": "SECONDS", "--version": "TEXT"}
_OF_PROGRAMS = {
    "--instance": "PATH",
    "--output": "PATH",
    "--in": "FOLDER",
    "--signal": "TERM",
    "--whole-seconds": "",
    "--any-exit": "",
    **_OF_ANY_SOLVER,
}
# These change no run, so they are no part of a definition, from which published seeds derive.
_UNRECORDED = ("--independent", "--version")


@dataclass(frozen=True)
class Declarations:
    """What the user says about a solver. `docs/own-solver.md` explains each.

    Attributes:
        output: `*` stands for any text.
        signal: Without `SIG`.
    """

    instance: str | None
    output: str | None
    folder: Path
    signal: str | None
    whole_seconds: bool
    any_exit: bool
    independent: bool
    alone: bool
    startup: float
    version: str | None


def read_declarations(
    text: str, *, of_program: bool, **arguments: Any
) -> tuple[Declarations, str, str]:
    """Those that begin `text`, with those that Python's `arguments` make.

    Returns:
        Them, the text of those that a definition keeps, and the rest of `text`.
    """
    known = _OF_PROGRAMS if of_program else _OF_ANY_SOLVER
    given = (
        f"--{name} " if value is True else f"--{name} {shlex.quote(str(value))} "
        for name, value in arguments.items()
        if value and f"--{name} " not in text
    )
    words, found, recorded = _WORD.findall("".join(given) + text), dict[str, str](), ""
    while words and words[0].startswith("--"):  # No program's or module's name begins so.
        typed = words.pop(0)
        option, equals, value = _split(typed)[0].partition("=")
        if option not in known:
            raise InputError(f"there is no declaration {option}; there are {', '.join(known)}")
        if option in found:
            raise InputError(f"{option} is declared twice")
        if equals and not known[option]:
            raise InputError(f"{option} takes no value")
        if known[option] and not equals and words[1:] and not words[0].startswith("--"):
            typed, value = typed + words[0], _split(words.pop(0))[0]
        if known[option] and not value:
            raise InputError(f"expected {option} {known[option]}, and then the solver")
        found[option] = value
        recorded += "" if option in _UNRECORDED else typed
    return _declarations(found), recorded, "".join(words)


def _declarations(found: Mapping[str, str]) -> Declarations:
    signal = found.get("--signal", "").upper().removeprefix("SIG") or None
    if "--signal" in found and signal not in _SIGNALS:
        raise InputError(f"--signal takes TERM or INT, not {found['--signal']!r}")
    try:
        startup = float(found.get("--startup", 0))
    except ValueError:
        startup = math.nan
    if not 0 <= startup < math.inf:
        raise InputError(f"--startup takes seconds, such as 0.5, not {found['--startup']!r}")
    return Declarations(
        instance=found.get("--instance"),
        output=_expanded(found.get("--output", "")) or None,
        folder=expand_path(found.get("--in", "")),
        signal=signal,
        whole_seconds="--whole-seconds" in found,
        any_exit="--any-exit" in found,
        independent="--independent" in found,
        alone="--alone" in found,
        startup=startup,
        version=found.get("--version"),
    )


@dataclass(frozen=True)
class Template:
    """A command's words, with their placeholders, and the declarations that stood before them.

    Attributes:
        text: The definition.
    """

    words: tuple[str, ...]
    declared: Declarations
    text: str

    @classmethod
    def parse(cls, text: str, **arguments: Any) -> "Template":
        """Read a definition."""
        declared, recorded, command = read_declarations(text, of_program=True, **arguments)
        if not (words := _split(command)):
            raise InputError("the program's place is empty; expected: program {instance}")
        template = cls(tuple(map(_expanded, words)), declared, recorded + command)
        template._check(text)
        return template

    def has(self, placeholder: str) -> bool:
        """Whether the program is told this."""
        return any(f"{{{placeholder}}}" in word for word in self.words)

    def fill(self, text: str, values: Mapping[str, object]) -> str:
        """A word or a declared path, with the values in place."""

        def filled(match: re.Match[str]) -> str:
            dollar, name = match.groups()
            is_ours = name in _ALWAYS or (name in self._known() and not dollar)
            return f"{dollar}{values[name]}" if is_ours else match[0]

        return _BRACED.sub(filled, text)

    def _known(self) -> tuple[str, ...]:
        return _ALWAYS + _WITH_DECLARED_INSTANCE if self.declared.instance else _ALWAYS

    def _check(self, text: str) -> None:
        instance, output = self.declared.instance, self.declared.output
        if instance and _expanded(instance).startswith(("/", "\\")):
            raise InputError(
                "--instance takes a relative path, so that no file of yours is replaced; "
                "--in FOLDER says where the program is started"
            )
        for option, path in (("--instance", instance), ("--output", output)):
            for dollar, name in _BRACED.findall(path or ""):
                if name not in _IN_PATHS or name not in self._known() or dollar:
                    raise InputError(_unknown(name, _IN_PATHS, f"the path after {option}"))
        scripts = [
            script
            for (shell, _), (option, script) in pairwise(pairwise(self.words))
            if _SHELL.fullmatch(Path(shell).name) and option == "-c"
        ]
        for name in _unquoted_placeholders(text, *scripts):
            if name not in self._known():
                raise InputError(_unknown(name, _ALWAYS + _WITH_DECLARED_INSTANCE, "a command"))


def _split(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # There, a backslash is part of a path.
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(str(error).lower()) from None


def _expanded(word: str) -> str:
    return str(expand_path(word)) if word.startswith("~/") else word


def _unquoted_placeholders(*texts: str) -> Iterator[str]:
    """Braces within quotes may be code, and those after `$` are a shell's."""
    for text in texts:
        for dollar, name in _BRACED.findall(_QUOTED.sub(" ", text)):
            if not dollar and name not in _AWK_STATEMENTS:
                yield name


def _unknown(name: str, known: tuple[str, ...], place: str) -> str:
    if name in _WITH_DECLARED_INSTANCE:
        return (
            f"{{{name}}} needs to know where the program looks for its instance; say so before "
            "the program, as in command:--instance data/{name}.ttp ./program {name}"
        )
    listed = ", ".join(f"{{{each}}}" for each in known)
    hint = "; braces that are meant for the program go in quotes" * (place == "a command")
    return f"there is no placeholder {{{name}}}: {place} may have {listed}{hint}"
