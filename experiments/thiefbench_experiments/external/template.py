"""A program's definition: what it declares about the program, and the command line."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance

_ALWAYS = ("instance", "seed", "seconds", "output")
# Definitions from before these existed may hold them for a language of their own.
_WITH_DECLARED_INSTANCE = ("name", "map")
_IN_PATHS = ("name", "map", "seed", "seconds")
_BRACED = re.compile(r"(\$?)\{([A-Za-z_][\w-]*)\}")
_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_AWK_STATEMENTS = ("print", "next", "nextfile", "exit", "getline")
_SHELL = re.compile(r"(ba|da|z)?sh")
_SIGNALS = ("TERM", "INT")
_VALUES = {"--instance": "PATH", "--output": "PATH", "--in": "FOLDER", "--signal": "TERM"}
_FLAGS = ("--whole-seconds", "--alone")
_NAME_LENGTH = 120


@dataclass(frozen=True)
class Template:
    """A command's words, with their placeholders, and the declarations that stood before them.

    Attributes:
        instance: Where the program looks for its instance.
        output: Where it writes its solution; `*` stands for any text.
        folder: Where it is to be started.
        signal: What tells it to end, without `SIG`.
        alone: Whether its runs take turns.
    """

    words: tuple[str, ...]
    instance: str | None = None
    output: str | None = None
    folder: Path = Path()
    signal: str | None = None
    whole_seconds: bool = False
    alone: bool = False

    @classmethod
    def parse(cls, text: str) -> "Template":
        """Read a definition. No program's name begins with `--`, so such words are declarations."""
        words = _split(text)
        declared: dict[str, str] = {}
        while words and words[0].startswith("--"):
            option, value = _declaration(words)
            if option in declared:
                raise InputError(f"{option} is declared twice")
            declared[option] = value
        if not words:
            raise InputError("the program's place is empty; expected: program {instance}")
        signal = declared.get("--signal", "").upper().removeprefix("SIG") or None
        if "--signal" in declared and signal not in _SIGNALS:
            raise InputError(f"--signal takes TERM or INT, not {declared['--signal']!r}")
        output = declared.get("--output")
        template = cls(
            tuple(map(_expanded, words)),
            instance=declared.get("--instance"),
            output=output and _expanded(output),
            folder=expand_path(declared.get("--in", "")),
            signal=signal,
            whole_seconds="--whole-seconds" in declared,
            alone="--alone" in declared or Path(_expanded(output or "")).is_absolute(),
        )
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
        return _ALWAYS + _WITH_DECLARED_INSTANCE if self.instance else _ALWAYS

    def _check(self, text: str) -> None:
        if self.instance and _expanded(self.instance).startswith(("/", "\\")):
            raise InputError(
                "--instance takes a relative path, so that no file of yours is replaced; "
                "--in FOLDER says where the program is started"
            )
        for option, path in (("--instance", self.instance), ("--output", self.output)):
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


def names_of(instance: Instance) -> dict[str, str]:
    """`{name}` and `{map}`. A file's header may hold any text, but they become part of a path."""
    name = re.sub(r"[^A-Za-z0-9_.+-]+", "-", instance.name.removesuffix(".ttp"))
    name = name.strip("_.+-")[:_NAME_LENGTH] or instance.id
    return {"name": name, "map": name.partition("_")[0]}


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


def _declaration(words: list[str]) -> tuple[str, str]:
    """Take the first declaration from `words`."""
    option, equals, value = words.pop(0).partition("=")
    if option in _FLAGS:
        if equals:
            raise InputError(f"{option} takes no value")
        return option, ""
    if option not in _VALUES:
        known = ", ".join((*_VALUES, *_FLAGS))
        raise InputError(f"there is no declaration {option}; before the program may stand {known}")
    if not equals and len(words) > 1 and not words[0].startswith("--"):
        value = words.pop(0)
    if not value:
        raise InputError(f"expected {option} {_VALUES[option]}, and then the program")
    return option, value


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
