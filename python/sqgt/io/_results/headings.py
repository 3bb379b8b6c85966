"""What a heading says about the values below it."""

import re
from functools import lru_cache

from sqgt.io._tables.cells import fold, keyword

# Older Applied Biosystems software spells Ct with a Cyrillic letter. Delta has two forms, and "?" once it is lost.
_LOOK_ALIKES = str.maketrans({"\N{CYRILLIC SMALL LETTER TE}": "t", "\N{INCREMENT}": "δ", "?": "δ", "_": " ", ".": " "})
_CT = re.compile(
    r"(?:cycle threshold|threshold cycle|quantification cycle|crossing ?point)(?: ?\(c[tqp]\))?"
    r"|(?<![^\W\d])(?:c[tq] ?values?|c ?\([tqp]\)|c ?[tqp]|crt)(?![^\W\d])"
)
_FILLER = re.compile(r"\b(values?|wert|valor|valeur|cycles?|[dδ]?rn?)\b|[^\w]")
_MEAN = re.compile(r"\b(mean|avg|average|median)\b")
_SPREAD = re.compile(r"\b(sd|std|stdev|stddev|dev|deviation|sem|var|variance|cv|min|max|range)\b")
# These speak of a Ct only beside that word. Alone, "SE" or "Delta" may name a batch.
_ABOUT_CT = re.compile(
    r"\b(se|ci|err|error|conf|confidence|cut ?off|threshold|delta|auto|automatic|comments?|status|state|flag|call|eq"
    r"|equivalent|adjusted|diff|difference|uncertain|rep\b(?! ?\d))\b|δ"
)
_QUANTITY = re.compile(
    r"\b(conc\w*|copies|copy|quantity|qty|amount|sq|rq|rfu|tm ?\d?|threshold|baseline|efficiency|dilution|ratio|od ?\d*"
    r"|absorbance|fluorescence|melt\w*|temp\w*|[dδ]?rn)\b|(/|\bper\b) ?\d* ?([μumn]?l|rxn|reaction|well|[μumn]?g)\b"
)
_LEVEL = re.compile(r"(levels?|results?|call|outcome)\b")
_REPLICATE = re.compile(r"\brep(licate)? ?\d+\b")
_OCCASION = re.compile(
    r"\b(run|batch|plate|day|week|month|date|round|exp|experiment|cohort|retest|repeat|(mon|tues?|wed(nes)?|thu(rs)?"
    r"|fri|sat(ur)?|sun)(day)?|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)\d*\b|^[\W\d]+$"
)


@lru_cache(maxsize=4096)
def _words(heading: str) -> str:
    return " ".join(fold(heading[:200]).translate(_LOOK_ALIKES).split())


@lru_cache(maxsize=4096)
def spelled(heading: str) -> str:
    """Only the letters and digits of a heading: "Ct (dRn)" is "ctdrn", and "∆Cq" is "δcq"."""
    return keyword(_words(heading))


def beside_ct(heading: str) -> str | None:
    """What a heading of Ct, Cq or Cp values says besides, such as "fam". None if it heads anything else."""
    words = _words(heading)
    if not _CT.search(words):
        return None
    rest = " ".join(_FILLER.sub(" ", _CT.sub(" ", words)).split())
    per_volume = _QUANTITY.search(re.sub(r"\([dδ]?rn?\)", "", _CT.sub(" ", words)))
    return None if per_volume or _SPREAD.search(rest) or _ABOUT_CT.search(rest) else rest


def is_ct_heading(heading: str) -> bool:
    """Tell the heading of Ct values from those of their spread, their settings and their differences."""
    return beside_ct(heading) is not None


def is_other_quantity(heading: str) -> bool:
    """Tell a heading of something that is no Ct: a concentration, a setting, or a figure derived from Ct."""
    words = _words(heading)
    return not is_ct_heading(heading) and bool(_QUANTITY.search(words) or re.search(r"\b[dδ]*c[tqp]\b", words))


def is_level_heading(heading: str) -> bool:
    """Tell a heading such as "level" or "result"."""
    return bool(_LEVEL.match(_words(heading))) and not is_ct_heading(heading)


def is_mean(heading: str) -> bool:
    return bool(_MEAN.search(_words(heading)))


def is_spread(heading: str, beside_replicates: bool) -> bool:
    return bool(_SPREAD.search(_words(heading)) or (beside_replicates and _ABOUT_CT.search(_words(heading))))


def is_replicate(heading: str) -> bool:
    """Tell a heading such as "Ct rep 2"."""
    return bool(_REPLICATE.search(_words(heading)))


def is_occasion(heading: str) -> bool:
    """Tell a heading that names a run or a day, or just counts."""
    return bool(_OCCASION.search(beside_ct(heading) or _words(heading)))


def names_target(target: str, *texts: str) -> bool:
    """Tell whether `target` is one of these texts, or a word of one."""
    wanted = fold(target)
    return any(wanted == fold(text) or wanted in re.split(r"[\s()_]+", fold(text)) for text in texts)
