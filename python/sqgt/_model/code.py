"""The code: which amount of which sample goes into which pool."""

from collections.abc import Iterable, Sequence
from dataclasses import FrozenInstanceError, asdict
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import sqgt._saving as saving
from sqgt._core import model as core
from sqgt._model.alignment import is_pandas, labelled_matrix
from sqgt._model.amounts import native_code
from sqgt._model.guarantee import Guarantee
from sqgt._model.labels import checked_labels, numbered
from sqgt._model.quantizer import Quantizer
from sqgt._model.sets import laid_out
from sqgt._runtime.checks import instance
from sqgt._runtime.limits import MAX_DENSE_CELLS
from sqgt._runtime.progress import Progress, reporting, thread_count

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray, spmatrix

Labels = Iterable[str | int] | None


class OwnDecoder(Protocol):
    """A construction's own decoder. It is immutable and picklable, and is saved as its name and parameters."""

    name: ClassVar[str]

    def parameters(self) -> dict[str, Any]:
        """JSON values from which the construction can restore this decoder."""

    def __call__(self, code: "Code", levels: NDArray[np.int64]) -> Sequence[int] | None:
        """The positives behind one complete row of results, or None. The caller re-encodes the answer to check it.

        If a set within the guarantee explains the results, this must find it.
        """


class Code:
    """A matrix of pools by samples, and the quantizer that reads its pools. Immutable.

    `matrix` holds whole amounts from 0 to 65,535, as an array, nested lists, a SciPy sparse matrix or a DataFrame.
    `samples` and `pools` are labels: by default those of the DataFrame, or else "1", "2" and so on.

    >>> code = Code([[1, 0, 2], [0, 3, 1]], Quantizer([2, 3]))
    >>> code.syndrome([0, 2]).tolist()
    [2, 0]
    >>> code.syndromes([[1], [], [1, 2]]).tolist()
    [[0, 2], [0, 0], [1, 2]]
    """

    quantizer: Quantizer
    guarantee: Guarantee | None = None
    _decoder: OwnDecoder | None = None
    _native: core.Code

    def __init__(
        self,
        matrix: "ArrayLike | sparray[Any, Any] | spmatrix[Any]",
        quantizer: Quantizer,
        samples: Labels = None,
        pools: Labels = None,
    ) -> None:
        if is_pandas(matrix):
            matrix, samples, pools = labelled_matrix(matrix, samples, pools)
        native = native_code(matrix, instance("quantizer", quantizer, Quantizer)._native)
        self.__dict__.update(quantizer=quantizer, _native=native)
        self._label(samples, pools)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of pools and of samples."""
        return self._native.pools, self._native.samples

    @cached_property
    def samples(self) -> tuple[str, ...]:
        """The label of each sample."""
        return numbered(self._native.samples)

    @cached_property
    def pools(self) -> tuple[str, ...]:
        """The label of each pool."""
        return numbered(self._native.pools)

    @cached_property
    def matrix(self) -> NDArray[np.int32]:
        """The amounts as a read-only dense array, built on first use."""
        pools, samples = self.shape
        if pools * samples > MAX_DENSE_CELLS:
            raise ValueError(f"a dense {pools:,} x {samples:,} matrix is too large to build. Use code.to_sparse().")
        starts, indices, amounts = self._native.by_pool()
        dense = np.zeros(self.shape, np.int32)
        dense[np.repeat(np.arange(pools), np.subtract(starts[1:], starts[:-1]).astype(np.intp)), indices] = amounts
        dense.setflags(write=False)
        return dense.view()

    def to_sparse(self) -> "csr_array[np.int32]":
        """A copy of the amounts as a SciPy CSR array."""
        from scipy.sparse import csr_array

        starts, indices, amounts = (part.astype(np.int32) for part in self._native.by_pool())
        return csr_array((amounts, indices, starts), shape=self.shape)

    def relabel(self, samples: Labels = None, pools: Labels = None) -> Self:
        """The same code, with its guarantee, under other labels."""
        code = self._proven(self.guarantee, self._decoder)
        code._label(samples, pools)
        return code

    def syndrome(self, positives: Iterable[int]) -> NDArray[np.unsignedinteger[Any]]:
        """The level of each pool when these samples, counted from 0, are the positive ones."""
        return self.syndromes([positives]).reshape(-1)

    def syndromes(
        self, sets: ArrayLike | Iterable[Iterable[int]], *, threads: int | None = None, progress: Progress = None
    ) -> NDArray[np.unsignedinteger[Any]]:
        """One syndrome for each set, from a (B, k) array of indices or from lists of any lengths.

        The dtype is the smallest unsigned one that fits the levels which sets of that size can reach.
        """
        batch = laid_out(sets, self._native.samples)
        dtype = np.min_scalar_type(self._native.level_bound(batch.largest))
        levels = np.empty((batch.count_of_sets, self._native.pools), dtype)
        with reporting(progress, "Syndromes") as report:
            self._native.syndromes(batch.samples, batch.starts, batch.largest, levels, thread_count(threads), report)
        return levels

    def save(self, path: str | PathLike[str]) -> None:
        """Write the code atomically. A .json file keeps everything, and a .csv file the labelled matrix."""
        claims = {
            "guarantee": self.guarantee and asdict(self.guarantee),
            "decoder": self._decoder and {"name": self._decoder.name, "parameters": self._decoder.parameters()},
        }
        saving.save(saving.Design(self._native, self.quantizer._fields(), claims, self.pools, self.samples), path)

    def _digest(self, claims: object) -> str:
        return saving.digest(self._native, self.quantizer._fields(), claims)

    @classmethod
    def _of(cls, native: core.Code, quantizer: Quantizer) -> Self:
        """Wraps a C++ code that was built with this quantizer."""
        code = cls.__new__(cls)
        code.__dict__.update(quantizer=quantizer, _native=native)
        return code

    def _label(self, samples: Labels, pools: Labels) -> None:
        if samples is not None:
            self.__dict__["samples"] = checked_labels("samples", samples, self._native.samples)
        if pools is not None:
            self.__dict__["pools"] = checked_labels("pools", pools, self._native.pools)

    def _proven(self, guarantee: Guarantee | None, decoder: OwnDecoder | None = None) -> Self:
        """A copy that carries this guarantee. The caller answers for its truth."""
        code = type(self).__new__(type(self))
        code.__dict__.update(self.__dict__, guarantee=guarantee, _decoder=decoder)
        return code

    def __getstate__(self) -> dict[str, Any]:
        state = {**self.__dict__, "_native": (*self._native.by_pool(), self._native.samples)}
        state.pop("matrix", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        starts, indices, amounts, samples = state["_native"]
        native = core.Code.from_pools(starts, indices, amounts, samples, state["quantizer"]._native)
        self.__dict__.update(state, _native=native)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise FrozenInstanceError(f"a Code is immutable, so {name} cannot be set. Make a new Code.")

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(f"a Code is immutable, so {name} cannot be deleted.")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Code):
            return NotImplemented
        return (
            (self.shape, self.quantizer, self.guarantee) == (other.shape, other.quantizer, other.guarantee)
            and all(map(np.array_equal, self._native.by_pool(), other._native.by_pool()))
            and (self.samples, self.pools) == (other.samples, other.pools)
        )

    def __hash__(self) -> int:
        return hash((self.shape, self.quantizer, self._native.largest_sum))

    def __repr__(self) -> str:
        known = f", {self.guarantee}" if self.guarantee else ""
        return f"<Code: {self.shape[0]} pools x {self.shape[1]} samples, {self.quantizer!r}{known}>"
