import gzip
import pickle

import numpy as np
import pytest
from vcf_files import AD, vcf

import sqgt
from sqgt.io import Site, read_vcf

TRIO = sqgt.Code(np.eye(3, dtype=int), sqgt.Quantizer.boolean(), pools=["a", "b", "c"])
NAN = np.nan


def test_alleles_and_missing_values_follow_the_specification(tmp_path):
    records = [
        "1 1 rs1 A C . low . GT:AD 0/1:10,1 ./.:. 0/0",
        "1 2 . A C,G . PASS . AD 10,1,2 .,.,. 20,.,3",
        "1 3 . A *,T,<*> . . . AD 10,1,2,3 . .,0,5,0",
        "1 4 . A . . . . AD 10 10 10",
        "1 5 . A <NON_REF> . . . AD 1,0 1,0 1,0",
        "1 6 . A C . . . GT 0/0 0/0 0/0",
        "1 7 . A C,<DEL> . . . AD . . .",
        "1 8 . A C . . . AD 70000,300 0,0 1,2",
    ]
    [counts] = read_vcf(vcf(tmp_path / "a.vcf", records), TRIO)
    assert counts.sites[0] == Site("1", 1, "rs1", "A", "C", "low")
    assert [f"{site.position}{site.alt}" for site in counts.sites] == [
        "1C",
        "2C",
        "2G",
        "3T",
        "6C",
        "7C",
        "7<DEL>",
        "8C",
    ]
    gap = [NAN] * 3
    ref = [[10, NAN, NAN], [12, NAN, NAN], [11, NAN, 20], [14, NAN, NAN], gap, gap, gap, [70000, 0, 1]]
    alt = [[1, NAN, NAN], [1, NAN, NAN], [2, NAN, 3], [2, NAN, NAN], gap, gap, gap, [300, 0, 2]]
    np.testing.assert_array_equal(counts.ref, ref)
    np.testing.assert_array_equal(counts.alt, alt)
    copy = pickle.loads(pickle.dumps(counts))
    assert not copy.alt.flags.writeable
    assert {counts} == {copy} != {sqgt.io.AlleleCounts(counts.sites, counts.alt, counts.ref)}


def test_columns_are_matched_by_name(tmp_path):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,3 9,0 9,1"], ["C", "water", "a"])
    with pytest.warns(UserWarning) as caught:
        [counts] = read_vcf(path, TRIO)
    np.testing.assert_array_equal(counts.alt, [[1, NAN, 3]])
    assert ['pool "b"' in str(caught[0].message), '"water"' in str(caught[1].message)] == [True, True]


def test_numbering_from_zero_is_refused(tmp_path):
    path = vcf(tmp_path / "a.vcf", [], ["P0", "P1", "P2"])
    with pytest.raises(ValueError, match=r'has sample "P0", and lacks the design\'s pool "3"'):
        list(read_vcf(path, TRIO.relabel(pools=[1, 2, 3])))


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        ("AD 1,2,3 1,2 1,2", {}, 'sample "a" has a list of 3 for 2 alleles'),
        ("AD 1,2 7 1,2", {}, 'sample "b" has a list of 1 for 2 alleles'),
        ("AD 1,2 1,2 1,-2", {}, '"1:9", AD of sample "c" has a negative count'),
        ("AD 1,2 1,2", {}, 'the record after "1:1" cannot be read'),
        ("AD 1,2 1,x 1,2", {}, 'the record after "1:1" cannot be read'),
        ("AD 1,2 1,2 1,2", {"header": ""}, "declares no FORMAT field AD"),
        ("AD 1 1 1", {"header": AD.replace("=R", "=1")}, "Number=1"),
        ("AD 1,2 1,2 1,2", {"samples": "xyz"}, "Name each sample column"),
        ("AD 1,2 1,2 1,2", {"samples": "aAb"}, 'both name pool "a"'),
        ("AD 1,2 1,2 1,2", {"samples": "aab"}, "distinct sample names"),
    ],
)
def test_faults_are_named(tmp_path, record, options, message):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 1,2 1,2 1,2", f"1 9 . A C . . . {record}"], **options)
    with pytest.raises(ValueError, match=message):
        list(read_vcf(path, TRIO))


def test_a_blank_line_is_no_site_but_a_cut_line_or_a_code_page_is_an_error(tmp_path):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,3 9,0 9,1"])
    whole = path.read_bytes()
    path.write_bytes(whole + b"\n")
    assert len(next(read_vcf(path, TRIO)).sites) == 1
    for content, message in [
        (whole + b"1\t2", 'after "1:1" cannot be read'),
        (whole + b"1\t2\t.\tA", 'after "1:1" cannot be read'),
        (whole.replace(b"\tc\n", b"\t\xe9\n"), "not UTF-8"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            list(read_vcf(path, TRIO))


def test_batches_stream_and_a_cut_file_is_never_taken_as_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("sqgt.io._variants.vcf._MOST_COUNTS", 300)
    plain = vcf(tmp_path / "a.vcf", [f"1 {at} . A C . . . AD {at},1 9,1 9,1" for at in range(1, 951)])
    packed = tmp_path / "a.vcf.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    batches = list(read_vcf(packed, TRIO))
    assert len(batches) == 10
    assert np.concatenate([batch.ref[:, 0] for batch in batches]).tolist() == list(range(1, 951))
    for share in 0.1, 0.5, 0.99:
        whole = gzip.compress(plain.read_bytes())
        packed.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ValueError, match=r"cannot be read|not a readable"):
            list(read_vcf(packed, TRIO))


def test_a_block_compressed_file_must_have_its_last_block(tmp_path):
    from cyvcf2 import VCF, Writer

    source = VCF(str(vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,1 . 300,2"])))
    records = list(source)
    for name, mode in ("a.bcf", "wb"), ("a.vcf.gz", "wz"):
        path = tmp_path / name
        writer = Writer(str(path), source, mode)
        writer.write_record(records[0])
        writer.close()
        np.testing.assert_array_equal(next(read_vcf(path, TRIO)).ref, [[9, NAN, 300]])
        path.write_bytes(path.read_bytes()[:-28])
        with pytest.raises(ValueError, match="cut short"):
            list(read_vcf(path, TRIO))
