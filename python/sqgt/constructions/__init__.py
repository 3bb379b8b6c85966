"""The nine constructions of Emad and Milenkovic. Each returns a Code with its guarantee.

`sqgt.design` chooses among them, and usually improves on the best; docs/constructions.md compares them.
"""

import sys as _sys

from sqgt.constructions import (
    _bose_chowla,
    _concatenated,
    _condenser_binary,
    _lindstrom,
    _random_binary,
    _random_disjunct,
    _scaled,
)
from sqgt.constructions._catalog import explained as _explained
from sqgt.constructions._catalog import pools_needed
from sqgt.constructions._random_disjunct import reduce_alphabet
from sqgt.constructions._shared.binary_condition import verify_binary_condition

# Pickles of release 1.0 name these modules.
_sys.modules["sqgt.constructions._layers"] = _sys.modules["sqgt.constructions._bases.layers"]
_sys.modules["sqgt.constructions._binary_condition"] = _sys.modules[verify_binary_condition.__module__]

scaled_disjunct = _explained(_scaled.scaled_disjunct)
random_disjunct = _explained(_random_disjunct.random_disjunct)
concatenated_disjunct = _explained(_concatenated.concatenated_disjunct)
scaled_separable = _explained(_scaled.scaled_separable)
bose_chowla = _explained(_bose_chowla.bose_chowla)
concatenated_separable = _explained(_concatenated.concatenated_separable)
random_binary = _explained(_random_binary.random_binary)
condenser_binary = _explained(_condenser_binary.condenser_binary)
lindstrom = _explained(_lindstrom.lindstrom)

__all__ = [
    "bose_chowla",
    "concatenated_disjunct",
    "concatenated_separable",
    "condenser_binary",
    "lindstrom",
    "pools_needed",
    "random_binary",
    "random_disjunct",
    "reduce_alphabet",
    "scaled_disjunct",
    "scaled_separable",
    "verify_binary_condition",
]
