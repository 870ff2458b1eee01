"""Typed and pasted text, made fit to compare."""

import re
import unicodedata
from functools import lru_cache

_PLAIN_SIGNS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\N{MINUS SIGN}\N{RIGHT SINGLE QUOTATION MARK}", "-'", "\N{ZERO WIDTH SPACE}\ufeff"
)
_JOINTS = re.compile(r"(?<=[a-z])(?=Pct|Percent|Bps?\b|USD|EUR|GBP|Date\b|Close\b)")
_PHRASES = [
    (re.compile(pattern), word)
    for pattern, word in (
        (r"(?<!\d)1?(?:[,.' ]?000){3}s?(?!\d)", " billions "),
        (r"(?<!\d)1?(?:[,.' ]?000){2}s?(?!\d)", " millions "),
        (r"1[,.' ]000", "1000"),
        (r"per[ _]cent", "%"),
        (r"basis[ _]points?", "bp"),
    )
]


def tidy_text(text: str) -> str:
    """The text in lower case, with plain signs and single spaces, and without invisible characters."""
    return " ".join((text if text.isascii() else text.translate(_PLAIN_SIGNS)).split()).lower()


def plain_name(name: str) -> str:
    """One spelling of its accents and spaces, since a sheet matches its tables by their names."""
    return " ".join(unicodedata.normalize("NFKC", name).split())


@lru_cache(maxsize=256)
def keyword_key(text: str) -> str:
    """A keyword in lower case, with one space for each run of spaces, hyphens and underscores."""
    return " ".join(text.replace("-", " ").replace("_", " ").split()).casefold()


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """A header's words, in lower case and without accents or punctuation. % is a word."""
    plain = header[:200]
    if not plain.isascii():
        plain = "".join(mark for mark in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(mark))
    spaced = _JOINTS.sub(" ", plain).casefold()
    for pattern, word in _PHRASES:
        spaced = pattern.sub(word, spaced)
    return tuple(re.findall(r"[^\W_]+|%", spaced))


def header_phrase(header: object) -> str:
    """Those words with a space between them."""
    return " ".join(header_words(str(header)))
