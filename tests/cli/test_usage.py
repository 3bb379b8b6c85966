import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import sqgt
from sqgt._cli.app import COMMANDS, build_app


@pytest.mark.parametrize(("arguments", "missing"), [(["design", "-n", 5], "-d"), (["decode"], "DESIGN")])
def test_a_required_argument_is_asked_for(cli, arguments, missing):
    ran = cli(*arguments)
    assert (ran.status, "Missing" in ran.err, missing in ran.err) == (2, True, True)


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_each_help_has_an_example_that_parses(cli, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    group = typer.main.get_command(build_app())
    examples = re.findall(r"Example: sqgt (.*)", (group.commands[name] if name else group).help)
    assert examples and "Example: sqgt" in cli(*name.split(), "--help").out
    for command, *arguments in map(str.split, examples):
        assert name in ("", command)
        group.commands[command].make_context(command, arguments)


def test_a_report_wraps_to_the_terminal(cli, tmp_path, monkeypatch):
    sqgt.Code([[1] * 60], sqgt.Quantizer.boolean()).save(tmp_path / "design.json")
    (tmp_path / "run.csv").write_text("pool,level\n1,1\n")
    for columns in 45, 150:
        monkeypatch.setenv("COLUMNS", str(columns))
        lines = cli("decode", tmp_path / "design.json", tmp_path / "run.csv").out.splitlines()
        assert columns - 8 < max(map(len, lines)) <= columns


@pytest.mark.parametrize(
    "command",
    [
        "verify examples/screening/design.json -d 5",
        "genotype examples/genotyping/design.csv examples/genotyping/simulated.vcf",
        "design -n 12 -d 2 --effort 1 -o {}/design.json",
    ],
)
def test_a_line_for_scripts_is_wrapped_only_on_a_terminal(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    monkeypatch.setenv("COLUMNS", "40")
    arguments = [word.format(tmp_path) for word in command.split()]
    piped = cli(*arguments).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = cli(*arguments).out
    assert max(map(len, shown.splitlines())) <= 40 < max(map(len, piped.splitlines()))
    assert shown.split() == piped.split()


def test_a_label_outside_the_code_page_of_the_output_is_spelt_out(tmp_path):
    sqgt.Code([[1, 1]], sqgt.Quantizer.boolean()).relabel(["\u03a9", "b"]).save(tmp_path / "design.json")
    command = [sys.executable, "-m", "sqgt", "verify", tmp_path / "design.json", "-d", "1"]
    ran = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (ran.returncode, b"{\\u03a9}" in ran.stdout) == (1, True)
