"""The states of a rating system as people write them: grades, default and withdrawal, and the order of grades."""

import re
from collections.abc import Sequence

from xlcredit.text.gaps import DASH
from xlcredit.text.labels import Label, label_key
from xlcredit.text.words import tidy_text

_NOTE = re.compile(r"(?:\s*(?:[*†‡§¶#^%¹²³⁴]|[(\[](?:(?:in )?%|pct|percent|\d|[a-g]|sf)[)\]]))+$")
_WITHDRAWN = re.compile(
    r"(?:nr|wr|wd|(?:not|no|un|non)rat(?:ed|ing)|(?:ratings?)?withdraw(?:n|als?)(?:ratings?)?|paidoff|paidinfull|pif"
    r"|repaid|prepaid|matured|exit(?:ed|s)?){1,2}"
)
_DEFAULT = re.compile(r"(?:\d+(?=def))?(?:d|sd|rd|def|dflt|(?:in|selective|restricted)?default(?:s|ed|rate)?){1,3}")
_TOTAL = re.compile(r"(?:grand|row)?(?:totals?|sum)|all|count|issuers|obligors")
_HEADER = re.compile(r"(?:master|internal|risk|credit|obligor|rating)*(?:ratings?|grades?|scale|states?|class(?:es)?)")
_LETTERS = ("aaa", "aa", "a", "bbb baa", "bb ba", "b", "ccc caa", "cc ca", "c", "sd rd")
_LETTER_RANKS = {letters: rank for rank, names in enumerate(_LETTERS) for letters in names.split()}
_NOTCHES = dict.fromkeys(("+", "1", "(high)", "(h)", "h"), -1) | dict.fromkeys(("", "2"), 0)
_NOTCHES |= dict.fromkeys(("-", "3", "(low)", "(l)", "l"), 1)
_AGENCY = re.compile(
    rf"(?P<letters>{'|'.join(_LETTER_RANKS)}) ?(?P<notch>{'|'.join(map(re.escape, _NOTCHES))})"
    r"(?: ?(?:[/_,&-]|to|and|or) ?(?:c{1,3}|caa?\d?|below|lower|worse)[+-]?)*"  # as in CCC/C
)
_NUMBERED = re.compile(r"(?P<prefix>[a-z ]*?)[ _-]?(?P<number>\d+(?:\.\d+)?)(?P<notch>[+-]?)")


def state_key(label: Label) -> str:
    """What two labels of one state share: no footnote mark or unit counts, any dash is a minus, Ca_C is Ca-C."""
    text = re.sub(f"{DASH}|(?<=[ac])_(?=c$)", "-", tidy_text(label_key(label)[:100]))
    text = _NOTE.sub("", text) or text
    return label_key(float(text)) if re.fullmatch(r"[0-9]+(?:\.0+)?", text) else text


def _letters(label: Label) -> str:
    return re.sub(r"\b(?:and|or)\b|[\W_]", "", state_key(label))


def is_withdrawn(label: Label) -> bool:
    """Whether a label is NR, WR or their like. A footnote's number may follow."""
    return bool(_WITHDRAWN.fullmatch(_letters(label).rstrip("0123456789")))


def is_default(label: Label) -> bool:
    """Whether a label is D, Def. or their like. On a scale of letters, D may be a grade: see `default_states`."""
    key = state_key(label)
    return bool(_DEFAULT.fullmatch(_letters(key))) and not key.endswith(("+", "-")) and key not in ("dd", "ddd")


def heads_ratings(label: Label) -> bool:
    """Whether a label is a header such as Rating or Master scale, and no state."""
    return bool(_HEADER.fullmatch(_letters(label)))


def is_total(label: Label) -> bool:
    return bool(_TOTAL.fullmatch(_letters(label)))


def default_states(states: Sequence[Label]) -> list[bool]:
    """Which of a scale's states mean default. D is a grade beside E, or as the fourth of A, B, C, D and Default."""
    keys, found = [state_key(state) for state in states], [is_default(state) for state in states]
    spelled_out = any(key.startswith(("def", "in def")) for key in keys)
    if "d" in keys and ("e" in keys or spelled_out):
        found[keys.index("d")] = False
    return found


def _agency_rank(key: str) -> tuple[float, int] | None:
    match = _AGENCY.fullmatch(key)
    return (_LETTER_RANKS[match["letters"]], _NOTCHES[match["notch"]]) if match else None


def is_agency_rating(label: Label) -> bool:
    return _agency_rank(state_key(label)) is not None


def _numbered_ranks(keys: Sequence[str]) -> list[tuple[float, int]] | None:
    matches = [match for key in keys if (match := _NUMBERED.fullmatch(key))]
    if len(matches) < len(keys) or len({match["prefix"] for match in matches}) != 1:
        return None
    return [(float(match["number"]), _NOTCHES[match["notch"]]) for match in matches]


def are_numbered(grades: Sequence[Label]) -> bool:
    """Whether grades are such as 1, 2, 3, or G1, G2, G3."""
    return _numbered_ranks([state_key(grade) for grade in grades]) is not None


def best_first(grades: Sequence[Label]) -> list[int] | None:
    """The positions of agency ratings from best to worst, or of numbered grades from 1 up; None for other scales."""
    keys = [state_key(grade) for grade in grades]
    ranks = [rank for rank in map(_agency_rank, keys) if rank is not None]
    if len(ranks) < len(keys):
        ranks = _numbered_ranks(keys) or []
    return sorted(range(len(keys)), key=ranks.__getitem__) if len(set(ranks)) == len(keys) else None
