"""The constructions by name: their sizes, which of them serve a request, and their saved decoders."""

import functools
import inspect
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, ParamSpec, TypeVar

from sqgt._model.code import Code, OwnDecoder
from sqgt._model.guarantee import KINDS, Kind
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import one_of
from sqgt._runtime.limits import MAX_ENTRIES
from sqgt._runtime.words import counted
from sqgt.constructions import (
    _bose_chowla,
    _concatenated,
    _condenser_binary,
    _lindstrom,
    _random_binary,
    _random_disjunct,
    _scaled,
)
from sqgt.constructions._bases.layers import PeelingDecoder
from sqgt.constructions._shared.levels import TooFewLevels
from sqgt.constructions._shared.request import Refusal, Request

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Construction:
    """One of the paper's constructions. A `caveat` says how its guarantee falls short of a proof for 0..d."""

    number: int
    kind: Kind
    plain_build: Callable[..., Code]
    plain_pools: Callable[..., int]
    caveat: str = ""

    @property
    def name(self) -> str:
        """The name of its public function."""
        return self.plain_build.__name__

    @property
    def build(self) -> Callable[..., Code]:
        """Builds the code. A refusal names the constructions that could serve."""
        return explained(self.plain_build)


_PROBABLE = "with high probability"
_BLIND_TO_FEW = "if the positives are enough to reach the first threshold"
_BOTH = f"{_PROBABLE}, {_BLIND_TO_FEW}"
_ENTRIES = (
    Construction(1, "disjunct", _scaled.scaled_disjunct, _scaled.scaled_disjunct_pools),
    Construction(2, "disjunct", _random_disjunct.random_disjunct, _random_disjunct.random_disjunct_pools, _PROBABLE),
    Construction(3, "separable", _concatenated.concatenated_disjunct, _concatenated.concatenated_disjunct_pools),
    Construction(4, "separable", _scaled.scaled_separable, _scaled.scaled_separable_pools),
    Construction(5, "separable", _bose_chowla.bose_chowla, _bose_chowla.bose_chowla_pools),
    Construction(6, "separable", _concatenated.concatenated_separable, _concatenated.concatenated_separable_pools),
    Construction(7, "separable", _random_binary.random_binary, _random_binary.random_binary_pools, _BOTH),
    Construction(
        8, "separable", _condenser_binary.condenser_binary, _condenser_binary.condenser_binary_pools, _BLIND_TO_FEW
    ),
    Construction(9, "separable", _lindstrom.lindstrom, _lindstrom.lindstrom_pools),
)
CONSTRUCTIONS = MappingProxyType({entry.name: entry for entry in _ENTRIES})

_DECODERS = (PeelingDecoder, _bose_chowla.BoseChowlaDecoder, _lindstrom.LindstromDecoder)


def pools_needed(name: str, n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, **options: Any) -> int:
    """The number of pools that a construction would use, without building it. It refuses what that would refuse.

    `options` are the construction's own, such as `base`. Only for `condenser_binary` does it also answer past the
    size limits.

    >>> import sqgt
    >>> pools_needed("scaled_disjunct", 100_000, 2, sqgt.Quantizer.boolean())
    80
    """
    entry = CONSTRUCTIONS[one_of("name", name, CONSTRUCTIONS)]
    building, sizing = (inspect.signature(function).parameters for function in (entry.plain_build, entry.plain_pools))
    if unknown := sorted(options.keys() - building.keys()):
        raise TypeError(f"{name} takes no {unknown[0]}. Its arguments are: {', '.join(building)}.")
    return explained(entry.plain_pools)(
        n, d, quantizer, q=q, e=e, **{key: options[key] for key in options.keys() & sizing.keys()}
    )


def candidates(n: int, d: int, quantizer: Quantizer, *, q: int, e: int, kind: Kind) -> list[tuple[int, str]]:
    """(pools, name) of the constructions that prove `kind` for 0..d, shortest first, for `build_candidate`."""
    request, kinds = Request.checked(n, d, quantizer, q, e), ("disjunct", one_of("kind", kind, KINDS))
    offers = _offers(request, [entry for entry in _ENTRIES if entry.kind in kinds and not entry.caveat])
    return [(offer.pools, offer.entry.name) for offer in offers]


def build_candidate(name: str, n: int, d: int, quantizer: Quantizer, *, q: int, e: int) -> Code:
    """Build with as much of the alphabet as the quantizer has levels for."""
    entry = CONSTRUCTIONS[name]
    offer = _offer(Request.checked(n, d, quantizer, q, e), entry)
    return entry.build(n, d, quantizer, q=offer.q if offer else q, e=e)


def restore_decoder(name: str, parameters: dict[str, Any]) -> OwnDecoder:
    """The decoder that a saved design names."""
    for decoder in _DECODERS:
        if decoder.name == name:
            return decoder.restored(parameters)
    raise ValueError(f"the decoder {name!r} is unknown. Upgrade sqgt.")


@dataclass(frozen=True)
class _Offer:
    entry: Construction
    pools: int
    q: int

    def describe(self, asked: Request) -> str:
        pools = counted(self.pools, "pool")
        terms = [pools, f"with q={self.q}" if self.q != asked.q else "", self.entry.caveat]
        return f"{self.entry.name} ({', '.join(filter(None, terms))})"


def _attempt(request: Request, entry: Construction) -> _Offer | ValueError:
    try:
        pools = entry.plain_pools(request.n, request.d, request.quantizer, q=request.q, e=request.e)
    except ValueError as error:
        return error
    return _Offer(entry, pools, request.q)


def _offer(request: Request, entry: Construction) -> _Offer | None:
    """What a construction can do, with a smaller alphabet if the quantizer has too few levels for the whole."""

    def with_units(units: int) -> _Offer | ValueError:
        return _attempt(replace(request, q=units * request.unit + 1), entry)

    outcome = _attempt(request, entry)
    if isinstance(outcome, TooFewLevels):
        smaller = range(1, min(request.most_units(), request.quantizer.levels or 0))
        fitting = bisect_left(smaller, True, key=lambda units: isinstance(with_units(units), TooFewLevels))
        outcome = with_units(fitting) if fitting else outcome
    return outcome if isinstance(outcome, _Offer) else None


def _offers(request: Request, entries: list[Construction]) -> list[_Offer]:
    return sorted(filter(None, (_offer(request, entry) for entry in entries)), key=lambda offer: offer.pools)


def _alternatives(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, **_options: object) -> str:
    request = Request.checked(n, d, quantizer, q, e)
    offers = _offers(request, [entry for entry in _ENTRIES if not entry.caveat])
    # Where a lone positive shows, only the size limits stop the proven constructions, and the others are larger still.
    if request.q <= request.unit:
        weaker = _offers(request, [entry for entry in _ENTRIES if entry.caveat])
        # Construction 8 also predicts sizes far past what can be built.
        offers = [offer for offer in weaker if offer.pools * request.n <= MAX_ENTRIES]
    if not offers:
        return "No construction serves these arguments."
    return f"These could serve: {', '.join(offer.describe(request) for offer in offers)}."


def explained(function: Callable[P, T]) -> Callable[P, T]:
    """Wrap a construction, or its `_pools` function, so that a refusal says which constructions could serve."""

    @functools.wraps(function)
    def wrapper(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return function(*arguments, **options)
        except Refusal as refusal:
            reason = str(refusal)
        alternatives: Callable[..., str] = _alternatives
        name = function.__name__.removesuffix("_pools")
        raise ValueError(f"{name} cannot serve this: {reason} {alternatives(*arguments, **options)}")

    # Pickle finds a function by its module and name.
    wrapper.__module__ = "sqgt.constructions"
    return wrapper
