"""What real sequencing brings: unknown error, unequal DNA, artefacts, thin coverage and homozygotes."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from cyvcf2 import VCF

import sqgt
from sqgt.io import Site

EXAMPLE = Path(__file__).parents[2] / "examples" / "genotyping"
X, Y = np.divmod(np.arange(121), 11)
GRID = np.vstack([(slope * X + Y) % 11 == np.arange(11)[:, None] for slope in range(4)]).astype(int)
CODE = sqgt.Code(GRID, sqgt.Quantizer.adder())


def sequence(rng, copies, depth=4000, error=1e-4, dispersion=0, dna=1):
    rates = error + (1 - 2 * error) * (copies * dna) @ GRID.T / (2 * (GRID * dna).sum(axis=1))
    if dispersion:
        rates = rng.beta(rates / dispersion, (1 - rates) / dispersion)
    alt = rng.binomial(depth, rates)
    return depth - alt, alt


def plant(rng, sites, doses):
    return rng.permuted(np.tile(np.pad(doses, (0, 121 - len(doses))).astype(int), (sites, 1)), axis=1)


def genotypes_of(copies):
    return {sample: copies[sample] for sample in np.flatnonzero(copies).tolist()}


@pytest.mark.parametrize(("error", "dispersion"), [(1e-4, 0), (0.002, 0.001), (0.008, 0.0003)])
def test_the_error_and_the_dispersion_are_estimated(error, dispersion):
    rng = np.random.default_rng(0)
    copies = plant(rng, 60, [1, 1])
    calls = sqgt.genotype(CODE, *sequence(rng, copies, 20_000, error, dispersion))
    assert np.median([call.error for call in calls]) == pytest.approx(error, rel=0.15)
    assert np.median([call.dispersion for call in calls]) == pytest.approx(dispersion, rel=0.3, abs=2e-5)
    assert [call.genotypes for call in calls] == list(map(genotypes_of, copies))


def test_each_site_has_an_error_of_its_own():
    rng, errors = np.random.default_rng(1), np.geomspace(1e-4, 5e-3, 20)
    calls = sqgt.genotype(CODE, *sequence(rng, plant(rng, 20, [1]), 50_000, errors[:, None]))
    assert [call.error for call in calls] == pytest.approx(errors, rel=0.25)


def test_given_values_are_used_and_checked():
    rng = np.random.default_rng(2)
    counts = sequence(rng, plant(rng, 20, [1]), 20_000)
    with pytest.warns(UserWarning, match=r"error is given as 0.002, .* show about (0.0001|9.\de-05)"):
        assert {call.error for call in sqgt.genotype(CODE, *counts, error=0.002)} == {0.002}
    with pytest.warns(UserWarning, match="dispersion is given as 0.01"):
        sqgt.genotype(CODE, *counts, dispersion=0.01)


def test_unequal_dna_misleads_nobody_and_measuring_it_settles_the_copies():
    rng = np.random.default_rng(3)
    dna, copies = rng.lognormal(0, 0.5, 121), np.vstack([plant(rng, 97, [1, 1, 1]), plant(rng, 3, [2, 1])])
    counts, truths = sequence(rng, copies, dna=dna), list(map(genotypes_of, copies))
    blind = [
        call.carriers == tuple(truth)
        for call, truth in zip(sqgt.genotype(CODE, *counts), truths, strict=True)
        if call.status == "likely"
    ]
    assert len(blind) > 30
    assert sum(blind) >= len(blind) - 1
    assert [call.genotypes for call in sqgt.genotype(CODE, *counts, concentrations=7 * dna)] == truths
    with pytest.raises(ValueError, match='sample "3" is 0'):
        sqgt.genotype(CODE, *counts, concentrations=np.where(np.arange(121) == 2, 0, dna))


def test_a_homozygote_leaves_the_other_genotypes_standing():
    rng = np.random.default_rng(4)
    copies = plant(rng, 10, [2, 1, 1])
    for row, call in zip(copies, sqgt.genotype(CODE, *sequence(rng, copies)), strict=True):
        assert (call.flag, call.genotypes) == ("homozygote", genotypes_of(row))
        assert min(call.qualities[sample] for sample in np.flatnonzero(row == 0)) >= 20


def test_none_is_not_said_where_one_copy_could_hide_and_the_advice_works():
    rng, nobody = np.random.default_rng(5), np.zeros((10, 121))
    calls = sqgt.genotype(CODE, *sequence(rng, nobody, 10))
    assert {(call.status, len(call.retest)) for call in calls} == {("ambiguous", 121)}
    depth = int(re.search(r"about (\d+) reads in every pool, or pools of", calls[0].notes[0])[1])
    assert depth < 150
    assert {(call.status, call.notes) for call in sqgt.genotype(CODE, *sequence(rng, nobody, depth))} == {
        ("likely", ())
    }
    thin = sqgt.genotype(CODE, *sequence(rng, nobody[0], np.where(GRID[:, 50], 3, 4000)))
    assert (thin.status, thin.retest) == ("ambiguous", (50,))


def test_artefacts_name_nobody():
    rng = np.random.default_rng(6)
    ref, alt = sequence(rng, np.zeros((12, 121)), 20_000)
    pools = GRID[:, 8] == 1
    alt[0, pools] = 9000  # many times one sample's share
    alt[1] += np.where(pools, 900, rng.choice([0, 0, 250], 44))  # raised pools all over
    ref[2, pools], alt[2, pools] = 60, 3  # failed pools, with the stray reads of any other
    calls = sqgt.genotype(CODE, ref, alt)
    assert [(call.flag, call.genotypes) for call in calls[:2]] == [("misfit", {})] * 2
    assert calls[2].genotypes == {}


def test_the_vcf_has_each_samples_genotype_and_quality(cli, tmp_path):
    arguments = "genotype", EXAMPLE / "design.csv", EXAMPLE / "simulated.vcf"
    assert cli(*arguments, "-o", tmp_path / "calls.vcf").status == 0
    written = VCF(str(tmp_path / "calls.vcf"), gts012=True)
    for record, site in zip(written, map(json.loads, cli(*arguments, "--json").out.splitlines()), strict=True):
        assert (site["position"], [site["alt"]], "common" if site["flag"] == "common" else None) == (
            record.POS,
            record.ALT,
            record.FILTER,
        )
        expected = [3 if record.FILTER else site["genotypes"].get(sample, 0) for sample in written.samples]
        assert record.gt_types.tolist() == expected
        assert record.FILTER or record.format("GQ").min() >= 13


def test_labels_stay_text_in_the_vcf(tmp_path):
    code = sqgt.Code(np.eye(2, dtype=int), sqgt.Quantizer.adder(), ["a\tb\n#c", "ü 50%"])
    call = sqgt.genotype(code, [0, np.nan], [100, np.nan], ploidy=1)
    sqgt.io.write_genotypes(tmp_path / "a.vcf", code, [(Site("c,>1", 2**33, None, "A", "T", "low"), call)], ploidy=1)
    assert VCF(str(tmp_path / "a.vcf")).samples == ["a%09b%0A#c", "ü 50%"]
    fields = (tmp_path / "a.vcf").read_text().splitlines()[-1].split("\t")
    assert (fields[:2], fields[6], fields[10]) == (["c%2C%3E1", str(2**33)], "low;ambiguous", ".:.")


def test_concentrations_come_from_a_file(cli, tmp_path):
    code = sqgt.load(EXAMPLE / "design.csv")
    lines = [f"{label},{60 if label == 'S23' else 30}" for label in reversed(code.samples)]
    (tmp_path / "dna.csv").write_text("\n".join(["sample,ng/uL", *lines]))
    ran = cli("genotype", EXAMPLE / "design.csv", EXAMPLE / "simulated.vcf", "--concentrations", tmp_path / "dna.csv")
    assert re.search(r"chrS:5860 G>C +likely +carriers: S23\n", ran.out)


def test_the_published_sorghum_screen(shared_data):
    code = sqgt.load(shared_data / "comseq" / "design.csv")
    (counts,) = sqgt.io.read_vcf(shared_data / "comseq" / "reads.vcf", code)
    calls = {
        (site.chrom, site.position, site.alt): call
        for site, call in zip(counts.sites, sqgt.genotype(code, counts.ref, counts.alt), strict=True)
    }
    named = {site[:2]: call.genotypes for site, call in calls.items() if call.genotypes}
    named.pop(("CST9_r1", 94), None)  # line 291 may be real too
    assert named == {("CST9_r1", 58): {664: 1}, ("CST9_r1", 76): {361: 2}, ("CST9_r2", 54): {896: 1}}
    assert 1023 in calls["COMT_r1", 29, "T"].retest
