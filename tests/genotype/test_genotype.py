import csv
import json
import pickle
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from vcf_files import vcf

import sqgt

EXAMPLE = Path(__file__).parents[2] / "examples" / "genotyping"
TRIO = sqgt.Code(np.eye(3, dtype=int), sqgt.Quantizer.boolean(), pools=["a", "b", "c"])
NAN = np.nan


@pytest.fixture(scope="module")
def code():
    return sqgt.load(EXAMPLE / "design.csv")


def sequence(rng, matrix, copies, depth=1500, dispersion=0.001, ploidy=2):
    shares = np.asarray(copies) @ matrix.T / (ploidy * matrix.sum(axis=1))
    rates = 0.002 + 0.996 * shares
    if dispersion:
        rates = rng.beta(rates * (1 / dispersion - 1), (1 - rates) * (1 / dispersion - 1))
    reads = rng.poisson(depth, rates.shape)
    alt = rng.binomial(reads, rates)
    return reads - alt, alt


def plant(rng, sites, samples, doses):
    copies = np.zeros((sites, samples), int)
    for row in copies:
        row[rng.choice(samples, len(doses), replace=False)] = doses
    return copies


def carriers_of(copies):
    return tuple(np.flatnonzero(copies).tolist())


@pytest.mark.parametrize("count", [0, 1, 2, 4])
def test_planted_carriers_are_named(code, count):
    rng = np.random.default_rng(count)
    copies = plant(rng, 40, 49, [1] * count)
    calls = sqgt.genotype(code, *sequence(rng, code.matrix, copies))
    assert [(call.status, call.carriers) for call in calls] == [("likely", carriers_of(row)) for row in copies]
    assert np.mean([call.copies for call in calls]) == pytest.approx(count, abs=0.1)


def test_amounts_and_unequal_pools_dilute_the_reads():
    rng = np.random.default_rng(1)
    matrix = 1000 * np.array([[1, 2, 4, 0, 0, 0], [0, 0, 0, 1, 0, 0], [1, 1, 1, 1, 3, 6], [0] * 6, [5, 0, 1, 0, 2, 0]])
    code = sqgt.Code(matrix, sqgt.Quantizer.boolean())
    copies = plant(rng, 20, 6, [1, 1])
    filled = np.where(matrix.any(axis=1)[:, None], matrix, 1)  # stray reads in the empty pool
    calls = sqgt.genotype(code, *sequence(rng, filled, copies, 50_000, 0), dispersion=0)
    assert [call.carriers for call in calls] == list(map(carriers_of, copies))
    assert {call.missing_pools for call in calls} == {(3,)}


def test_haploid_samples(code):
    rng = np.random.default_rng(2)
    copies = plant(rng, 10, 49, [1, 1])
    calls = sqgt.genotype(code, *sequence(rng, code.matrix, copies, ploidy=1), ploidy=1)
    assert [call.carriers for call in calls] == list(map(carriers_of, copies))


@pytest.mark.parametrize("doses", [[2], [2, 1], [2, 2, 1]])
def test_homozygotes_are_flagged_and_nobody_is_called(code, doses):
    rng = np.random.default_rng(3)
    copies = plant(rng, 20, 49, doses)
    for row, call in zip(copies, sqgt.genotype(code, *sequence(rng, code.matrix, copies)), strict=True):
        assert (call.status, call.flag, call.carriers) == ("inconsistent", "homozygote", ())
        assert call.retest == carriers_of(row)


def test_common_alleles_are_flagged(code):
    rng = np.random.default_rng(4)
    copies = rng.binomial(2, [[0.25], [0.5], [1]], (3, 49))
    calls = sqgt.genotype(code, *sequence(rng, code.matrix, copies))
    assert {(call.status, call.flag, call.carriers) for call in calls} == {("inconsistent", "common", ())}
    assert [call.copies for call in calls] == pytest.approx(copies.sum(axis=1), rel=0.1)
    few = sequence(rng, code.matrix, plant(rng, 1, 49, [1] * 4)[0])
    assert sqgt.genotype(code, *few, max_carriers=2).flag == "common"


def test_one_contaminated_pool_is_suspect_and_several_are_a_misfit(code):
    rng = np.random.default_rng(5)
    ref, alt = sequence(rng, code.matrix, np.eye(49, dtype=int)[0], dispersion=0)
    alt[3] = 400
    call = sqgt.genotype(code, ref, alt)
    assert (call.status, call.carriers, call.suspect_pools) == ("likely", (0,), (3,))
    alt[[4, 5]] = 400
    call = sqgt.genotype(code, ref, alt)
    assert (call.status, call.flag, call.carriers, call.retest) == ("inconsistent", "misfit", (), (0,))


def test_likely_stays_right_when_reads_are_few(code):
    rng = np.random.default_rng(6)
    copies = np.vstack([plant(rng, 60, 49, [1] * count) for count in (0, 1, 2)])
    calls = sqgt.genotype(code, *sequence(rng, code.matrix, copies, depth=50))
    right = [
        call.carriers == carriers_of(row) for row, call in zip(copies, calls, strict=True) if call.status == "likely"
    ]
    assert 40 < len(right) < 170
    assert np.mean(right) >= 0.95


def test_a_sample_without_reads_is_never_cleared(code):
    ref, alt = np.full(28, 2000.0), np.full(28, 4.0)
    pools = np.flatnonzero(code.matrix[:, 10])
    ref[pools[:2]], alt[pools[2]], ref[pools[3]], alt[pools[3]] = NAN, NAN, 0, 0
    call = sqgt.genotype(code, ref, alt)
    assert (call.status, call.retest, call.missing_pools) == ("ambiguous", (10,), tuple(pools))
    call = sqgt.genotype(code, np.full(28, NAN), alt)
    assert (call.status, len(call.retest), call.copies) == ("ambiguous", 49, None)


def test_calls_do_not_depend_on_batches_or_threads(code, monkeypatch):
    rng = np.random.default_rng(7)
    counts = sequence(rng, code.matrix, rng.binomial(1, 0.03, (30, 49)), depth=200)
    calls = sqgt.genotype(code, *counts, threads=2)
    monkeypatch.setattr("sqgt._genotype.caller._MOST_CELLS", 700)
    steps = []
    assert sqgt.genotype(code, *counts, threads=1, progress=lambda *step: steps.append(step)) == calls
    assert len(steps) > 1
    assert steps[-1] == (30, 30)
    assert pickle.loads(pickle.dumps(calls)) == calls
    assert sqgt.genotype(code, np.empty((0, 28)), np.empty((0, 28))) == []


@pytest.mark.parametrize(
    ("ref", "alt", "options", "message"),
    [
        ([1, 2], [1, 2], {}, "the design has 3 pools"),
        ([[1, 2, 3]], [1, 2, 3], {}, "but alt has shape"),
        ([1, -2, 3], [1, 2, 3], {}, "ref is negative .* pool 1"),
        ([1, 2, 3], [1, 2, 0.5], {}, "alt is fractional"),
        ([1, 2, 3], [1, 2, np.inf], {}, "alt is above"),
        ([1, 2, 3], [1, 2, 3], {"error": 0}, "error is 0"),
        ([1, 2, 3], [1, 2, 3], {"dispersion": NAN}, "dispersion is nan"),
        ([1, 2, 3], [1, 2, 3], {"ploidy": 0}, "ploidy is 0"),
    ],
)
def test_bad_input_is_refused(ref, alt, options, message):
    with pytest.raises(ValueError, match=message):
        sqgt.genotype(TRIO, ref, alt, **options)


class TestCommand:
    def test_from_a_design_through_its_worklist_and_a_vcf_to_the_carriers(self, cli, tmp_path):
        names = [f"{number:03}" for number in range(1, 41)]
        (tmp_path / "names.txt").write_text("\n".join(names))
        design, worklist = tmp_path / "design.json", tmp_path / "worklist.csv"
        assert cli("design", "--samples", tmp_path / "names.txt", "-d", 2, "--effort", 0, "-o", design).status == 0
        assert cli("worklist", design, "--volume", 2, "-o", worklist).status == 0
        transfers = list(csv.DictReader(worklist.read_text().splitlines()))
        pools = sorted({transfer["pool"] for transfer in transfers}, reverse=True)
        volumes = np.zeros((len(pools), len(names)))
        for transfer in transfers:
            volumes[pools.index(transfer["pool"]), names.index(transfer["sample"])] += float(transfer["volume_ul"])
        rng = np.random.default_rng(8)
        copies = np.vstack([plant(rng, 5, 40, [1] * count) for count in (0, 1, 2)])
        records = [
            f"1 {at} . A C . . . AD " + " ".join(f"{ref},{alt}" for ref, alt in zip(*site, strict=True))
            for at, site in enumerate(zip(*sequence(rng, volumes, copies, 3000, 0), strict=True), 1)
        ]
        ran = cli("genotype", design, vcf(tmp_path / "pools.vcf", records, pools), "--json")
        calls = [json.loads(line) for line in ran.out.splitlines()]
        assert [call["carriers"] for call in calls] == [[names[at] for at in carriers_of(row)] for row in copies]
        assert {call["status"] for call in calls} == {"likely"}

    def test_the_example_gives_what_was_simulated(self, cli):
        sites = runpy.run_path(str(EXAMPLE / "simulate.py"))["SITES"]
        truth = [carriers for _, _, alleles in sites for carriers in alleles.values()]
        ran = cli("genotype", EXAMPLE / "design.csv", EXAMPLE / "simulated.vcf", "--json")
        for carriers, call in zip(truth, map(json.loads, ran.out.splitlines()), strict=True):
            if 2 in carriers.values():
                assert (call["flag"], call["carriers"]) == ("common" if len(carriers) > 9 else "homozygote", [])
            else:
                assert (call["status"], call["carriers"]) == ("likely", list(carriers))

    def test_a_file_of_amounts_needs_no_quantizer_and_labels_stay_text(self, cli, tmp_path):
        code = sqgt.Code(3 * TRIO.matrix, sqgt.Quantizer.adder(), ["=1+1", "x", "y"], TRIO.pools)
        code.save(tmp_path / "design.csv")
        path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 50,50 100,0 100,0"])
        ran = cli("genotype", tmp_path / "design.csv", path, "-o", tmp_path / "out.csv")
        assert (ran.status, ran.out) == (0, "1 site: 1 likely\n")
        [row] = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
        assert (row["position"], row["carriers"]) == ("1", "'=1+1")

    def test_bad_input_leaves_the_output_whole(self, cli, tmp_path):
        TRIO.save(tmp_path / "design.json")
        output = tmp_path / "out.csv"
        output.write_text("earlier")
        (tmp_path / "text.vcf").write_text("not a VCF\n")
        vcf(tmp_path / "cut.vcf", ["1 1 . A C . . . AD 5,5"])
        vcf(tmp_path / "empty.vcf", [])
        for name, options in [
            *product(["text.vcf", "cut.vcf", "absent.vcf", "."], [()]),
            ("empty.vcf", ("--error", 2)),
        ]:
            ran = cli("genotype", tmp_path / "design.json", tmp_path / name, "-o", output, *options)
            assert (ran.status, output.read_text()) == (2, "earlier")
            assert ran.err.startswith("error: ")


@pytest.mark.parametrize(("pools", "size", "sites"), [(4, 24, 1), (1, 24, 20), (3, 100, 20), (22, 22, 1)])
def test_a_carrier_in_every_pool_is_not_taken_for_error(pools, size, sites):
    code = sqgt.Code(np.kron(np.eye(pools, dtype=int), np.ones(size, int)), sqgt.Quantizer.adder())
    rng = np.random.default_rng(0)
    carried, clear = (rng.binomial(20_000, 0.002 + copies / (2 * size), (sites, pools)) for copies in (1, 0))
    assert {call.flag for call in sqgt.genotype(code, 20_000 - carried, carried)} == {"misfit"}
    assert {(call.flag, call.carriers) for call in sqgt.genotype(code, 20_000 - clear, clear)} == {(None, ())}
