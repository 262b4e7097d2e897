"""The manual: what its examples print, where its links lead, and that its reference is whole."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

import thiefbench
from thiefbench._cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
# An example, and any block right after it that shows what it prints.
EXAMPLE = re.compile(r"(?ms)^( *)```(sh|python)\n(.*?)^\1```(?:\n\n```text\n(.*?)^```)?")
PRINTED = tomllib.loads((ROOT / "tests/data/printed-by-examples.toml").read_text(encoding="utf-8"))
# The tests run where the install has been done, and must not start themselves.
SET_UP = re.compile(
    r"(?:^|(?<=&& ))(?:python3? -m )?(?:pip3? install|pytest)\b(?:\\\n|.)*?(?= &&|$)", re.MULTILINE
)


def test_installing_and_testing_are_left_out_of_examples():
    example = (
        'pip install . && evolve\npython -m pip install \\\n  x\npip install -e ".[a]" && pytest'
    )
    assert SET_UP.sub("true", example) == "true && evolve\ntrue\ntrue && true"


def missing_from(output, wanted):
    """The first of these patterns that is not found after those before it. Spacing is free."""
    rest = " ".join(output.split())
    for pattern in wanted:
        if not (found := re.search(pattern, rest)):
            return pattern
        rest = rest[found.end() :]
    return None


def test_output_is_matched_in_order():
    assert missing_from("a  b\nc", ["a b", "c"]) is None
    assert missing_from("a b c", ["c", "a"]) == "a"


def test_the_manual_stays_short():
    pages = (text for page, text in PAGES.items() if page != "CHANGELOG.md")
    assert sum(len(text.split()) for text in pages) <= 22_000


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if EXAMPLE.search(text)])
def test_the_examples_print_what_they_should_in_an_empty_folder(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "PATH": path,
        "HF_HOME": str(tmp_path / "hf"),
        "HF_HUB_OFFLINE": "1",
    }
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    examples = zip(EXAMPLE.findall(PAGES[page]), PRINTED[page], strict=True)
    for (indent, language, block, shown), wanted in examples:
        code = re.sub(f"^{indent}", "", block, flags=re.MULTILINE)
        code = SET_UP.sub("true", code) if language == "sh" else code
        program = ["bash", "-euc"] if language == "sh" else [sys.executable, "-c"]
        result = subprocess.run(
            [*program, code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, f"{code}\n{result.stderr}"
        assert result.stdout == shown or not shown, code
        assert missing_from(result.stdout, wanted.get("out", [])) is None, result.stdout
        assert missing_from(result.stderr, wanted.get("err", [])) is None, result.stderr
        assert wanted.get("out") or shown or not result.stdout, result.stdout
        assert not re.search(wanted.get("never", "Traceback"), result.stdout + result.stderr), code
        assert [name for name in wanted.get("files", []) if not (tmp_path / name).exists()] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_has_every_command_and_option():
    introduction, _, tables = PAGES["docs/commands.md"].partition("\n## ")
    for name, command in typer.main.get_command(app).commands.items():
        rows = "".join(re.findall(rf"^\| \[?`{name}`.*", tables, re.MULTILINE))
        assert rows, name
        known = rows + (introduction if "Filters" in rows else "`--json` `--registry`")
        options = [parameter.opts[0] for parameter in command.params]
        assert [flag for flag in options if flag[0] == "-" and f"`{flag}`" not in known] == []


def test_the_reference_has_every_public_name():
    words = set(re.findall(r"\w+", PAGES["docs/python.md"]))
    assert [name for name in thiefbench.__all__ if name not in words] == []
    assert all(getattr(thiefbench, name).__doc__ for name in thiefbench.__all__)
