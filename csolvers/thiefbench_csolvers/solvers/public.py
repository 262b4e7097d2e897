"""The form in which a solver's definition, or a name, may leave the user's machine."""

import re

from thiefbench_csolvers.solvers.solver import SolverKind

_HIDDEN = "..."
# An escaped sign or a quoted text, as a shell reads it.
SHELL_QUOTED = r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\""""
_WORD = re.compile(rf"(?:{SHELL_QUOTED}|\S)+", re.DOTALL)
_SCRIPT_WORD = re.compile(rf"(?:{SHELL_QUOTED}|[^\s;&|])+|[;&|\n]", re.DOTALL)
_BEFORE_SCRIPT = re.compile(r"\b(?:ba|da|z)?sh(?: -\S+)* -\w*c$")
_PATH = re.compile(r"/|\\[\w.]{2}|\b[A-Za-z]:\\|(?:^|[=:])~")
_SAME_ANYWHERE = re.compile(r"\./[\w.+-]+|\d*[<>]*/dev/(?:null|std(?:in|out|err))")
# Only these endings tell a file from a folder, whose name may hold a dot too.
_FILE = re.compile(
    r"[\w{}+.-]+\.(?:py|sh|jar|exe|bat|[rR]|jl|js|rb|pl|ini|toml|json|ya?ml|cfg|txt|csv|ttp|sol)"
)
_PLACEHOLDER = re.compile(r"\{(?:instance|output|name|map|seed|(?:milli)?seconds(?:=[\d.]+)?)\}")
_KEY = re.compile(r"-{0,2}[A-Za-z_][\w.-]*=")
_INNER_VARIABLE = re.compile(
    r"\b(?:env|export)\s.*=|[\s=(,`][A-Z_][A-Z\d_]*=|^[A-Z\d_]+=.*\s", re.S
)
_FOLDERS = re.compile(
    r"(?:(?<![^\s=(\"'])(?:~[\w.-]*|\.\.?|[A-Za-z]:|file:)?[/\\](?!\s)"
    r"|^[^\s:]+[/\\](?=.*\.(?:tsp|ttp|csv|py|sh|jar|exe)\b))(?:.*[/\\])?",
    re.DOTALL,
)
_BEFORE_PROGRAM = ("env", "export", "exec", "nice", "nohup", ";", "&", "|", "\n")
_BEFORE_FOLDER = ("--in", "--chdir", "-C", "cd", "-cp", "-classpath")
_BEFORE_VARIABLE = ("--env", "-e")
_HIDDEN_OPTIONS = (*_BEFORE_FOLDER, *_BEFORE_VARIABLE)
_DECLARED_VALUES = ("--instance", "--output", "--signal", "--after", "--startup")
_BEFORE_VALUE = (*_DECLARED_VALUES, "--unset", "-u", "-n")
_FUNCTIONS_FOLDER = re.compile(r"^((?:--startup[\s=]+\S+\s+|--[\w-]+\s+)*).*[/\\]", re.DOTALL)


def public_definition(kind: SolverKind, definition: str) -> str:
    """The definition without folders, and without the values of environment variables.

    A program or a file keeps its name, and `...` stands for whatever else is left out. All other
    text stays as it was typed, placeholders included. The result depends on the text alone, and
    is its own public form. Different solvers may share it.
    """
    if kind == "python":
        return _FUNCTIONS_FOLDER.sub(r"\1", definition)
    public = _public_command(definition, _WORD) if kind == "command" else definition
    # Without its folder, a program may turn out to be `env`.
    return public if public == definition else public_definition(kind, public)


def public_name(name: str) -> str:
    """A name without the folders of a path in it. Some programs put one in their files' headers."""
    return _FOLDERS.sub("", name)


def _public_command(text: str, words: re.Pattern[str]) -> str:
    earlier = [""]
    before_program = True

    def public(match: re.Match[str]) -> str:
        nonlocal before_program
        typed, previous = match[0], earlier[-1]
        word = re.sub(r"""['"]""", "", typed)
        key = found[0] if (found := _KEY.match(word)) else ""
        is_option = word.startswith("-")
        is_value = previous in (*_BEFORE_FOLDER, *_BEFORE_VALUE) and not is_option
        is_variable = key and not is_option and (before_program or previous in _BEFORE_VARIABLE)
        is_variable = is_variable or (words is _SCRIPT_WORD and key.isupper() and not is_option)
        is_program = before_program and not (is_option or is_value or key)
        if _BEFORE_SCRIPT.search(" ".join(earlier[-4:])) and (script := _unquoted(typed)):
            shown = f"{typed[0]}{_public_command(script, _SCRIPT_WORD)}{typed[0]}"
        elif previous in _BEFORE_FOLDER and is_value:
            shown = _hidden(word)
        elif is_variable or key[:-1] in _HIDDEN_OPTIONS or _INNER_VARIABLE.search(word):
            shown = key + _hidden(word.removeprefix(key))
        elif _PATH.search(word) and not _SAME_ANYWHERE.fullmatch(word):
            shown = key + _last_name(word.removeprefix(key), is_program=is_program)
        else:
            shown = typed
        earlier.append(shown)
        starts_another = word.rpartition("/bin/")[2] in _BEFORE_PROGRAM
        before_program = starts_another or (before_program and not is_program)
        return shown

    return words.sub(public, text)


def _unquoted(word: str) -> str | None:
    """What stands inside a word's quotes, if it is one pair of them without escapes."""
    match = re.fullmatch(r"""'([^']*)'|"([^"\\]*)\"""", word)
    return match and (match[1] or match[2])


def _last_name(path: str, *, is_program: bool) -> str:
    *folders, name = re.split(r"[/\\]", path)
    is_file = _FILE.fullmatch(name) or (is_program and re.fullmatch(r"\w[\w.+-]*", name))
    keeps_all = _PLACEHOLDER.findall(name) == _PLACEHOLDER.findall(path)
    return name if folders and is_file and keeps_all else _hidden(path)


def _hidden(text: str) -> str:
    """Placeholders stay, as they say what the program is told."""
    return text if _PLACEHOLDER.fullmatch(text) else _HIDDEN + "".join(_PLACEHOLDER.findall(text))
