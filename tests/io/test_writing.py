"""Output to open files, protected files and closed pipes, and labels that a spreadsheet could run."""

import csv
import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from lab_files import saved

from sqgt import Code, Quantizer, load
from sqgt._runtime.files import as_text, from_text

CODE = Code(np.eye(3, dtype=int), Quantizer.boolean())


@pytest.fixture
def design(tmp_path):
    CODE.save(tmp_path / "design.json")
    return tmp_path / "design.json"


def run(*arguments, stdout):
    command = [sys.executable, "-m", "sqgt", *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True)


def test_standard_output_is_appended_to(tmp_path, design):
    log = saved(tmp_path, "earlier\n", "log.txt")
    with log.open("a") as appended:
        assert run("worklist", design, "-o", "/dev/stdout", stdout=appended).returncode == 0
    lines = log.read_text().splitlines()
    assert (lines[0], lines[1][:7], lines[5]) == ("earlier", "sample,", "Wrote 3 transfers to /dev/stdout.")


def test_a_link_to_an_open_file_is_written_in_place(tmp_path):
    log = saved(tmp_path, "earlier\n", "log.txt")
    with log.open("a") as appended:
        (tmp_path / "link.csv").symlink_to(f"/dev/fd/{appended.fileno()}")
        CODE.save(tmp_path / "link.csv")
    assert log.read_text().startswith("earlier\npool")


def test_a_read_only_file_is_kept(cli, tmp_path, design):
    kept = saved(tmp_path, "earlier", "kept.csv")
    kept.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        CODE.save(kept)
    ran = cli("worklist", design, "-o", kept)
    assert (ran.status, "read-only. Change its permissions" in ran.err, kept.read_text()) == (2, True, "earlier")


@pytest.mark.parametrize("command", ["verify", "worklist", "--help"])
def test_a_closed_pipe_is_no_counterexample(design, command):
    source, sink = os.pipe()
    os.close(source)
    with os.fdopen(sink, "w") as closed:
        ran = run(command, design, stdout=closed)
    assert (ran.returncode, ran.stderr) == (2, "")


def test_a_failure_of_the_program_is_no_counterexample(cli, design, monkeypatch):
    monkeypatch.setattr("sqgt._cli.verify._examine", lambda *_: 1 / 0)
    ran = cli("verify", design)
    assert (ran.status, "ZeroDivisionError" in ran.err) == (2, True)


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(tmp_path, separator):
    code = CODE.relabel(samples=["x;=1+1", 'y;"@A1', "z\n-2"], pools=["p\t+3", "=a; =b", "q,=4"])
    code.save(tmp_path / "design.csv")
    with (tmp_path / "design.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    assert load(tmp_path / "design.csv") == code


def test_the_guard_comes_off_every_label():
    labels = ["".join(parts) for length in range(7) for parts in product("a;'= ", repeat=length)]
    assert [label for label in labels if from_text(as_text(label)) != label] == []


def test_labels_that_were_saved_without_inner_guards_are_kept(tmp_path):
    text = "pool\\sample,x;=1,x;'=1,'=a;=b,'=a;'=b,'x\r\n1,1,1,1,1,1\r\n"
    assert load(saved(tmp_path, text)).samples == ("x;=1", "x;'=1", "=a;=b", "=a;'=b", "'x")
