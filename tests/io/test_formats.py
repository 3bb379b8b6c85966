"""Packed and binary formats are read, or else called by their names."""

import bz2
import gzip
import io
import pickle

import numpy as np
import pytest
from lab_files import as_archive, rdml, saved
from scipy import io as scipy_io
from scipy import sparse

from sqgt import Code, Quantizer, load
from sqgt.io import read_results, read_samples

MATRIX = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]])
CODE = Code(MATRIX, Quantizer.boolean())


def written(save, *arguments, **options):
    data = io.BytesIO()
    save(data, *arguments, **options)
    return data.getvalue()


DESIGNS = {
    "npz": written(np.savez_compressed, M=np.asfortranarray(MATRIX), d=2, names=["a", "b"]),
    **{form: written(sparse.save_npz, sparse.coo_array(MATRIX).asformat(form)) for form in ("csr", "csc", "coo")},
    "mat": written(scipy_io.savemat, {"title": "x", "d": 2, "weights": [1, 2, 3], "M": MATRIX.astype(float)}),
    "mat packed": written(scipy_io.savemat, {"d": 2, "pooling": MATRIX.astype(bool)}, do_compression=True),
    "mat sparse": written(scipy_io.savemat, {"M": sparse.csc_array(MATRIX.astype(float))}),
    "mat sparse logical": written(scipy_io.savemat, {"M": sparse.csc_array(MATRIX.astype(bool))}),
    "mtx.gz": gzip.compress(written(scipy_io.mmwrite, sparse.coo_array(MATRIX))),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_matrices_are_read(tmp_path, name):
    assert load(saved(tmp_path, DESIGNS[name])) == CODE


def test_any_table_may_be_gzipped(tmp_path):
    assert read_samples(saved(tmp_path, gzip.compress(b"a\nb\n"))) == ("a", "b")
    assert read_results(saved(tmp_path, gzip.compress(b"0\n1\n0\n")), CODE).levels.tolist() == [[0, 1, 0]]


def sparse_npz(**changes):
    arrays = {"format": "csr", "shape": (1, 2), "data": [1], "indices": [0], "indptr": [0, 1]}
    return written(np.savez, **arrays | changes)


REFUSED = {
    'matrices "a", "b"; save the design in a file of its own': written(np.savez, a=MATRIX, b=MATRIX),
    'matrices "A", "B"': written(scipy_io.savemat, {"A": MATRIX, "B": MATRIX}),
    "no matrix of numbers": written(np.savez, a=np.array([[{}, {}]])),
    "not a readable .npz": sparse_npz(indices=[7]),
    "limit": sparse_npz(shape=(1, 10**12)),
    "not a readable MATLAB": DESIGNS["mat packed"][:-9],
    "MATLAB 7.3": b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF",
    "gzip.*cut short": DESIGNS["mtx.gz"][:-9],
    "RDML file, which is read only as results": rdml([("A1", "", 30.5)]),
    ".eds run": as_archive({"apldbio/sds/experiment.xml": ""}),
    "zip archive, but no workbook": as_archive({"design.csv": "1,0"}),
    "compressed archive; unpack it": bz2.compress(b"1,0\n0,1\n"),
    "PDF": b"%PDF-1.7\n",
    "pickle": pickle.dumps(MATRIX),
    "XML file other than RDML": b'<?xml version="1.0"?>\n<Experiment/>',
    "web page": b"<html><table></table></html>",
    "VCF.*sqgt genotype": b"##fileformat=VCFv4.2\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_cause(tmp_path, message):
    with pytest.raises(ValueError, match=f"file.csv: .*{message}"):
        load(saved(tmp_path, REFUSED[message]))


@pytest.mark.parametrize(("name", "message"), [("npz", "NumPy .npz archive"), ("mat", "MATLAB file")])
def test_a_design_format_is_named_when_given_as_results(tmp_path, name, message):
    with pytest.raises(ValueError, match=f"{message}, which is read only as a design"):
        read_results(saved(tmp_path, DESIGNS[name]), CODE)


@pytest.mark.parametrize("name", ["npz", "mat packed", "mtx.gz"])
def test_a_file_that_unpacks_to_too_much(tmp_path, monkeypatch, name):
    monkeypatch.setattr("sqgt.io._tables.archive.MAX_UNPACKED_BYTES", 50)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        load(saved(tmp_path, DESIGNS[name]))
