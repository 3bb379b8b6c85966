"""What is public stays as it is, imports go one way, and the extension matches its stubs."""

import ast
import dataclasses
import inspect
import os
import re
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import pytest
import typer.main

import sqgt
from sqgt._cli.app import build_app
from sqgt._core import runtime

ROOT = Path(__file__).parents[1]
PACKAGE = Path(sqgt.__file__).parent
PINNED = ROOT / "tests" / "stored" / "public-interface.txt"
PUBLIC = [sqgt, sqgt.analysis, sqgt.constructions, sqgt.io, sqgt.plot]


def signature_of(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def public_values():
    for module in PUBLIC:
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                yield f"{module.__name__}.{name}", value


def python_interface():
    for name, value in public_values():
        if not inspect.isclass(value):
            yield name + (signature_of(value) if callable(value) else "")
            continue
        yield name + (signature_of(value) if value in (sqgt.Code, sqgt.Quantizer, sqgt.Noise) else "")
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in sorted({*vars(value), *fields, *inspect.get_annotations(value)}):
            if not member.startswith("_"):
                found = getattr(value, member, None)
                yield f"{name}.{member}" + (signature_of(found) if callable(found) else "")


def command_interface(command, path):
    for parameter in command.params:
        yield f"{path} {'/'.join(parameter.opts)}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_interface(subcommand, f"{path} {name}")


def test_public_names_signatures_and_flags_are_pinned():
    """A released line may gain optional arguments but never go. Set SQGT_REPIN=1 to record additions."""
    lines = [*python_interface(), *command_interface(typer.main.get_command(build_app()), "sqgt")]
    if os.environ.get("SQGT_REPIN"):
        PINNED.write_text("\n".join([*lines, ""]))
    assert lines == PINNED.read_text().splitlines()


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name, _ in public_values() if not re.search(rf"`{name.rpartition('.')[2]}\b", manual)] == []
    assert [name for name, value in public_values() if not value.__doc__] == []


def test_no_module_is_public_by_accident():
    for module in PUBLIC:
        folder = Path(module.__file__).parent
        found = {path.stem for path in folder.iterdir() if path.suffix == ".py" or (path / "__init__.py").exists()}
        assert {name for name in found if not name.startswith("_")} <= set(module.__all__)


def test_importing_loads_only_numpy():
    script = (
        "import sys; before = set(sys.modules); from sqgt import *\n"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {name for name in loaded if not name.startswith(("_", "cython"))} == {"numpy", "sqgt"}


def declared(body):
    """Each name in a stub, with the arguments of a function or the members of a class."""
    names = {}
    for node in body:
        if isinstance(node, ast.ClassDef):
            names[node.name] = declared(node.body)
        elif isinstance(node, ast.FunctionDef):
            is_property = any(getattr(mark, "id", "") == "property" for mark in node.decorator_list)
            names[node.name] = None if is_property else [each.arg for each in node.args.args + node.args.kwonlyargs]
        elif isinstance(node, ast.AnnAssign):
            names[node.target.id] = None
    return {name: shape for name, shape in names.items() if name == "__init__" or not name.startswith("_")}


def built(namespace):
    """The same for the extension, whose docstrings start with the signature."""
    names = {}
    for name in vars(namespace):
        value = getattr(namespace, name)
        if inspect.isclass(value) and not name.startswith("_"):
            names[name] = built(value)
        elif callable(value) and (value.__doc__ or "").startswith(f"{name}(") and not name.startswith("_p"):
            names[name] = re.findall(r"[( ](\w+): ", value.__doc__.splitlines()[0])
        elif not name.startswith("_"):
            names[name] = None
    return names


@pytest.mark.parametrize("name", [name for name in vars(sqgt._core) if not name.startswith("_")])
def test_stubs_match_the_extension(name):
    stub = ast.parse((PACKAGE / "_core" / f"{name}.pyi").read_text())
    assert declared(stub.body) == built(import_module(f"sqgt._core.{name}"))
    assert (PACKAGE / "py.typed").exists()


def test_one_version_everywhere(cli):
    assert metadata.version("sqgt") == sqgt.__version__
    assert f"project(sqgt VERSION {sqgt.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    assert cli("--version").out.startswith(f"sqgt {sqgt.__version__} (ISA: {runtime.active_isa()}, threads: ")


@pytest.mark.parametrize(
    ("settings", "status", "text"),
    [
        ({"SQGT_ISA": "baseline", "OMP_NUM_THREADS": "5"}, 0, "ISA: baseline, threads: 5"),
        ({"SQGT_ISA": "mmx"}, 2, 'SQGT_ISA is "mmx"'),
    ],
)
def test_the_environment_chooses_kernels_and_threads(settings, status, text):
    command = [sys.executable, "-m", "sqgt", "--version"]
    ran = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert ran.returncode == status
    assert text in ran.stdout + ran.stderr
