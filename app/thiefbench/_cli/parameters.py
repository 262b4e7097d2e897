"""What holds for the parameters of every command."""

import re
from pathlib import Path
from typing import Any

from typer import BadParameter
from typer.core import TyperArgument, TyperGroup

from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.formats.typed_numbers import comma_advice

_NAMES_A_PATH = re.compile(r"FILE|DIR|PATH")


class ProgramGroup(TyperGroup):
    """Expands `~` in every path, names a comma in a number, and shows arguments by metavar."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for command in self.commands.values():
            for parameter in command.params:
                _extend_parsing(parameter)
                if isinstance(parameter, TyperArgument) and parameter.metavar:
                    _show_plainly(parameter)


def _extend_parsing(parameter: Any) -> None:
    """A path is a `Path`, or text whose metavar says so. All other text stays as typed."""
    process = parameter.process_value

    def process_value(context: Any, typed: Any) -> Any:
        try:
            value = process(context, typed)
        except BadParameter as error:
            if isinstance(typed, str) and (advice := comma_advice(typed)):
                error.message = f"{error.message.rstrip('.')}; {advice}."
            raise
        several = isinstance(typed, list | tuple)
        expanded = type(typed)(map(_expanded, typed)) if several else _expanded(typed)
        is_path = isinstance(value, Path) or _NAMES_A_PATH.search(parameter.metavar or "")
        return process(context, expanded) if is_path and expanded != typed else value

    parameter.process_value = process_value


def _expanded(typed: Any) -> Any:
    if isinstance(typed, str) and typed.startswith(("~", "./~")):
        return str(expand_path(typed))
    return typed


def _show_plainly(argument: Any) -> None:
    """Typer would add a Python type, and a second pair of brackets."""
    name = argument.metavar.strip("[]")
    usage = name if argument.required else f"[{name}]"
    argument.get_usage_pieces = lambda context: [usage]
    argument.get_help_record = lambda context: (name, argument.help or "")
