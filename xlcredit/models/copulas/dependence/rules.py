"""What `param` means for n names, and what it may not be."""

import re
from typing import Annotated

from xlcredit.spec import VALUE, AsVectorOrMatrix, Matrix, Vector, invalid, show
from xlcredit.text.labels import label_key

MAX_NAMES = 10_000
_AMBIGUOUS_HEADER = re.compile(r"(?<![a-z])(beta|β|weight)s?(?![a-z])|loading.*(squared|\^2|²)|square.*loading")

NamesParam = Annotated[
    Vector | Matrix,
    AsVectorOrMatrix(group="names"),
    "One correlation or theta; for gaussian and t also each name's own correlation, a vector headed loading, or a"
    " correlation matrix.",
]


def is_one_param(param: Vector | Matrix) -> bool:
    """Whether this is one number for every pair, and not a number for each name or pair."""
    return not holds_loadings(param) and (len(param) == 1 or (isinstance(param, Vector) and param.single))


def holds_loadings(param: Vector | Matrix) -> bool:
    """Whether its header makes this a vector of factor loadings, whose squares are the names' own correlations."""
    if not isinstance(param, Vector) or not param.header:
        return False
    header = label_key(param.header)
    if _AMBIGUOUS_HEADER.search(header):
        problem = f"is headed {show(param.header)}, which could mean factor loadings or their squares"
        raise invalid(param.argument, f"{problem}; head it loading, or correlation", VALUE)
    return "loading" in header
