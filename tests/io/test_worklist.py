import csv
import json
from collections import Counter, defaultdict

import numpy as np
import pytest
from lab_files import EXPORTS, saved

from sqgt import Code, Quantizer, load
from sqgt.io import Transfer, worklist, write_worklist

ADDER = Quantizer.adder()


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("wells", "rows", "columns"), [(96, "ABCDEFGH", 12), (384, "ABCDEFGHIJKLMNOP", 24)])
def test_plates_fill_row_by_row(wells, rows, columns):
    places = [(plate, f"{row}{column + 1}") for plate in range(1, 6) for row in rows for column in range(columns)]
    transfers = worklist(Code(np.eye(400)[::-1], ADDER), wells=wells)
    assert [(t.source_plate, t.source_well) for t in transfers] == places[:400]
    assert [(t.destination_plate, t.destination_well) for t in transfers] == places[:400][::-1]


def test_sample_plates_may_differ_and_wells_may_be_labels():
    code = Code(np.eye(13), ADDER, pools=["H12", *(f"a{column:02}" for column in range(1, 13))])
    transfers = worklist(code, source_wells=384)
    assert transfers[0] == Transfer("1", 1, "A1", "H12", 1, "H12", 2)
    assert transfers[12] == Transfer("13", 1, "A13", "a12", 1, "A12", 2)
    assert worklist(Code(np.eye(2), ADDER, pools=["P1", "P2"]))[1].destination_well == "A2"
    with pytest.raises(ValueError, match="well P24, which a 96-well plate lacks"):
        worklist(Code(np.eye(2), ADDER, pools=["A1", "P24"]))


def test_the_written_list_holds_the_design(tmp_path):
    code = Code([[1, 0, 3], [2, 1, 0]], ADDER, ["+a", "=b", "@c"], ["-1", "-2"])
    write_worklist(tmp_path / "list.csv", worklist(code, volume=0.1))
    rows = table(tmp_path / "list.csv")
    assert [(row["sample"], row["pool"], row["volume_ul"]) for row in rows] == [
        ("'+a", "'-1", "0.1"),
        ("'+a", "'-2", "0.2"),
        ("'=b", "'-2", "0.1"),
        ("'@c", "'-1", "0.3"),
    ]
    assert load(tmp_path / "list.csv", ADDER) == code


def test_a_well_may_be_filled_but_not_overfilled():
    code = Code([[1, 0, 0], [1, 1, 1]], ADDER)
    assert len(worklist(code, volume=0.1, well_capacity=0.3)) == 4
    with pytest.raises(ValueError, match=r'pool "2" would get 201 uL.*200 uL.*--volume to 66.666'):
        worklist(code, volume=67)
    with pytest.raises(ValueError, match="well of 50 uL"):
        worklist(code, volume=17, wells=384)


def test_a_sample_is_never_drained():
    code = Code([[1, 3], [0, 2]], ADDER)
    assert len(worklist(code, volume=2, sample_volume=10.5)) == 3
    with pytest.raises(ValueError, match=r'10 uL would drain sample "2".*--sample-volume'):
        worklist(code, volume=2, sample_volume=10)


def test_a_sample_in_no_pool_is_mentioned():
    with pytest.warns(UserWarning, match='not tested: sample "2"'):
        worklist(Code([[1, 0]], ADDER))


@pytest.mark.parametrize(
    "options", [{"volume": 0}, {"volume": np.nan}, {"well_capacity": -1}, {"wells": 24}, {"source_wells": 1536}]
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        worklist(Code([[1]], ADDER), **options)


def test_the_command_prints_or_writes_the_same_list(cli, tmp_path):
    design, output = saved(tmp_path, "pool,sample\n1,=a\n1,b\n2,b\n"), tmp_path / "list.csv"
    assert cli("worklist", design, "--volume", 5, "-o", output).out.splitlines()[1:] == [
        "Samples: 2 wells on 1 plate, 5 to 10 uL drawn from each",
        "Pools:   2 wells on 1 plate, 5 to 10 uL in each",
    ]
    assert cli("worklist", design, "--volume", 5).out == output.read_text()
    assert "also an input" in cli("worklist", design, "-o", design).err
    assert cli("worklist", design, "--volume", 500, "-o", output).status == 2
    assert len(table(output)) == 3


@pytest.mark.parametrize(
    ("export", "samples", "d", "wells"),
    [
        ("quantstudio", 100, 2, 96),
        ("cfx", 400, 3, 384),
        ("design_and_analysis", 60, 2, 96),
        ("lightcycler", 900, 8, 96),
    ],
)
def test_from_a_sample_list_through_the_plates_to_named_positives(cli, tmp_path, export, samples, d, wells):
    """The simulated lab knows only its sample plates and the worklist, never the matrix."""
    names = [f"{sample * 7:05}" for sample in range(samples)]
    design, transfers = tmp_path / "design.json", tmp_path / "worklist.csv"
    listed = saved(tmp_path, "\n".join(["Sample ID", *names]), "samples.csv")
    assert cli("design", "--samples", listed, "-d", d, "--construction", "scaled_disjunct", "-o", design).status == 0
    assert cli("worklist", design, "--wells", wells, "--volume", 0.5, "-o", transfers).status == 0

    random = np.random.default_rng(samples)
    planted = sorted(random.choice(samples, d, replace=False).tolist())
    columns = {96: 12, 384: 24}[wells]
    load_at = {
        (str(k // wells + 1), f"{chr(65 + k % wells // columns)}{k % columns + 1}"): 10 ** random.uniform(3, 6)
        for k in planted
    }
    copies = defaultdict(Counter)
    for row in table(transfers):
        drawn = float(row["volume_ul"]) * load_at.get((row["source_plate"], row["source_well"]), 0)
        copies[int(row["destination_plate"])][row["destination_well"]] += drawn
    files = [
        saved(
            tmp_path,
            EXPORTS[export]([(well, "", c and round(42 - float(np.log2(c)), 2)) for well, c in copies[plate].items()]),
            f"plate{plate}.txt",
        )
        for plate in sorted(copies)
    ]
    assert (len(files) > 1) == (export == "lightcycler")

    target = ["--target", "N1"] if export == "quantstudio" else []
    answer = json.loads(cli("decode", design, *files, "--ct", 38, "--json", *target).out)
    assert (answer["status"], answer["positives"]) == ("certain", [names[k] for k in planted])
