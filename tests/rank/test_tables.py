"""A table looks the same whichever way it is printed."""

import io
from contextlib import redirect_stdout

import pytest

from thiefbench._cli import output

ROWS = [["a", "[b]", "1.5"], ["a longer cell", "-", "2"], ["", "two words", ""]]


def printed(function, *arguments):
    with redirect_stdout(io.StringIO()) as text:
        function(*arguments)
    return text.getvalue()


@pytest.mark.parametrize("header", [None, ["x", "a wide heading", "z"]])
def test_the_quick_way_gives_what_rich_gives(header):
    assert printed(output.print_table, header, ROWS) == printed(output._print_richly, header, ROWS)
