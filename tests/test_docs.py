"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import os
import re
import subprocess
import sys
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
EXAMPLE = re.compile(r"^( *)```(sh|python)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
# The tests run where the install has been done, and must not start themselves.
SET_UP = re.compile(
    r"(?:^|(?<=&& ))(?:python3? -m )?(?:pip3? install|pytest)\b(?:\\\n|.)*?(?= &&|$)", re.MULTILINE
)


def test_installing_and_testing_are_left_out_of_examples():
    example = (
        'pip install . && evolve\npython -m pip install \\\n  x\npip install -e ".[a]" && pytest'
    )
    assert SET_UP.sub("true", example) == "true && evolve\ntrue\ntrue && true"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if EXAMPLE.search(text)])
def test_the_examples_run_in_order_in_an_empty_folder(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "PATH": path,
        "HF_HOME": str(tmp_path / "hf"),
        "HF_HUB_OFFLINE": "1",
    }
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for indent, language, block in EXAMPLE.findall(PAGES[page]):
        code = re.sub(f"^{indent}", "", block, flags=re.MULTILINE)
        code = SET_UP.sub("true", code) if language == "sh" else code
        program = ["bash", "-euc"] if language == "sh" else [sys.executable, "-c"]
        result = subprocess.run(
            [*program, code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, f"{code}\n{result.stderr}"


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
