"""Decoding by the construction that made the code. Every answer is re-encoded before it is believed."""

from collections.abc import Collection
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sqgt._core import decode as core
from sqgt._core.model import MISSING
from sqgt._decode.decoding import Decoding, unseen_note
from sqgt._decode.enumeration import Scope, decoding_of, search
from sqgt._model.code import Code, OwnDecoder

_SHORT_SEARCH = 5_000_000  # steps
_MAX_FILLINGS = 1024

Samples = tuple[int, ...]


class Row:
    """One row of results, for a code whose proven guarantee starts at no positives."""

    def __init__(self, code: Code, decoder: OwnDecoder, results: NDArray[np.uint64], scope: Scope, rows: int) -> None:
        self.code, self.decoder, self.results, self.scope = code, decoder, results, scope
        self.rows = rows
        self.missing = results == MISSING

    def decode(self) -> Decoding | None:
        """The answer, or None if no set explains the results."""
        gaps = int(self.missing.sum())
        # Any level may stand in for a missing one, at the price of one of the errors that the code corrects.
        if gaps <= self.scope.e and (found := self._explanation((0,) * gaps, self.scope.e - gaps)) is not None:
            return self._decoding([found], ())

        (short,) = search(self.code, self.results, self.scope, _SHORT_SEARCH)
        if short.complete:
            return decoding_of(self.code, short, self.scope)
        # With the missing levels filled in rightly, the decoder finds any explanation. So trying all finds them all.
        levels = self.code._native.level_bound(min(self.scope.d, self.code.shape[1])) + 1
        if levels ** min(gaps, _MAX_FILLINGS.bit_length()) > _MAX_FILLINGS:
            return decoding_of(self.code, search(self.code, self.results, self.scope)[0], self.scope)
        tried = (self._explanation(filling, self.scope.e) for filling in product(range(levels), repeat=gaps))
        sets = {found for found in tried if found is not None}
        return self._decoding(sets, tuple(short.unseen)) if sets else None

    def _explanation(self, filling: tuple[int, ...], errors: int) -> Samples | None:
        filled = self.results.astype(np.int64)
        filled[self.missing] = filling
        answer = self.decoder(self.code, filled)
        if answer is None:
            return None
        found = tuple(sorted(set(map(int, answer))))
        return found if len(found) <= self.scope.d and len(self._wrong_pools(found, ())) <= errors else None

    def _wrong_pools(self, positives: Samples, retest: Samples) -> Samples:
        least, most = self.code.syndromes([positives, positives + retest])
        return tuple(np.flatnonzero(((self.results < least) | (self.results > most)) & ~self.missing).tolist())

    def _decoding(self, sets: Collection[Samples], unseen: Samples) -> Decoding | None:
        if len(sets) == 1 and not unseen:
            row = core.confirmed(self.code._native, self.results, list(*sets), self.scope.d, self.rows)
            return decoding_of(self.code, row, self.scope, self.decoder.name)
        shares = np.zeros(self.code.shape[1])
        for found in sets:
            shares[list(found)] += 1
        shares /= len(sets)
        shares[list(unseen)] = 0.5
        positives, retest = (tuple(np.flatnonzero(chosen).tolist()) for chosen in (shares == 1, shares % 1 > 0))
        calls = positives, retest, self._wrong_pools(positives, retest), shares, self.decoder.name
        return Decoding("ambiguous", *calls, notes=unseen_note(len(unseen)), assumptions=self.scope.assumptions)
