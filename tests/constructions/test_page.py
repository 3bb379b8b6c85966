"""The pool counts in docs/constructions.md are the real ones."""

from pathlib import Path

import pytest

from sqgt import Quantizer
from sqgt.constructions import pools_needed
from sqgt.constructions._catalog import CONSTRUCTIONS

PAGE = Path(__file__).parents[2] / "docs" / "constructions.md"


def comparison():
    """The table as {row's name: cells}, with None for a dash or infinity."""
    table = PAGE.read_text(encoding="utf-8").partition("| Request |")[2].partition("\n\n")[0]
    rows = [[cell.strip(" *").replace(",", "") for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
    return {name: [int(cell) if cell.isdigit() else None for cell in cells] for name, *cells in rows}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_the_comparison(name):
    rows, real = comparison(), []
    for n, d, e, q, step, levels in zip(*(rows[key] for key in ("n", "d", "e", "q", "step", "levels")), strict=True):
        try:
            real.append(pools_needed(name, n, d, Quantizer.uniform(step, levels), q=q, e=e))
        except ValueError:
            real.append(None)
    assert len(real) == 7 and rows[f"{CONSTRUCTIONS[name].number} `{name}`"] == real


@pytest.mark.parametrize(
    ("step", "d", "about"), [(2, 2, 800), (2, 3, 20_000), (2, 4, 130_000), (2, 8, None), (3, 3, None)]
)
def test_where_construction_8_breaks_even(step, d, about):
    def saves(n):
        return pools_needed("condenser_binary", n, d, Quantizer([step])) < n

    assert (saves(about * 3 // 4), saves(about * 5 // 4)) == (False, True) if about else not saves(10**6)
