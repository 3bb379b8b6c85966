"""What genotyping concludes at one site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from sqgt._model.values import FrozenDict

Flag = Literal["homozygote", "common", "misfit"]


@dataclass(frozen=True)
class SiteCall:
    """The carriers of one allele. Samples and pools count from 0, and ascend.

    - "likely": `carriers` is exactly the right set with posterior probability 0.95 or more.
    - "ambiguous": the carriers are `carriers` and whichever of `retest` prove to be.
    - "inconsistent": a few carriers of one copy do not explain the reads, so `carriers` is empty. `flag` says why:
      a "homozygote", a "common" allele, or a "misfit" (too many pools disagree, a sample shows far more than its share,
      or the background is too high). `retest` holds what the reads point to.

    `suspect_pools` disagree with the answer, and `missing_pools` have no reads. `copies` estimates how many copies
    of the allele all the samples hold together, from the share of reads alone; it is None without reads.

    `genotypes` gives the copies of each sample that is called a carrier, at a site with a homozygote too. A sample in
    neither `genotypes` nor `retest` has none, unless the flag is "common" or "misfit". `qualities[sample]` is the Phred
    quality of its genotype, from 0 to 40. `error` and `dispersion` are the values that were used, and `notes` say
    what it would take to see one copy, where the reads are too few.
    """

    status: Literal["likely", "ambiguous", "inconsistent"]
    carriers: tuple[int, ...]
    retest: tuple[int, ...]
    flag: Flag | None
    suspect_pools: tuple[int, ...]
    missing_pools: tuple[int, ...]
    copies: float | None
    genotypes: Mapping[int, int] = FrozenDict()
    qualities: bytes = field(default=b"", repr=False)
    error: float | None = field(default=None, repr=False)
    dispersion: float | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any] | list[Any]) -> None:
        if isinstance(state, list):  # release 1.0 pickled a list of its fields
            state = dict(zip(self.__dataclass_fields__, state, strict=False))
            state["genotypes"] = FrozenDict(dict.fromkeys(state["carriers"], 1))
        self.__dict__.update(state)
