"""From what firms produce to what they receive, and the premium that follows."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.models.networks.links import MAX_FIRMS, SHARE
from xlcredit.spec import (
    AsData,
    AsOptions,
    Data,
    Default,
    InputError,
    Labelled,
    Positives,
    Switch,
    invalid,
    worksheet_function,
)
from xlcredit.spec.annotations import Years

_MOST_ROUNDS = 1e9  # of a payment back to its payer; past this, rounding in links decides the answer

# Not AsMatrix, which would fill a blank triangle from the other, so that every payment also ran backwards.
Links = Annotated[
    Data,
    AsData(SHARE, "firms", column_group="firms", gaps="refuse"),
    "A square matrix, as from XC_NETWORK: row k, column i is the share of k's revenue paid to i. Enter 0 for no link.",
]


@dataclass(frozen=True)
class RevenueOptions:
    pass_through: Annotated[
        Switch, Default(True), "Whether firms pay shares of their total revenue. If false, only of what they produce."
    ]


def _all_rounds(links: Floats) -> Floats:
    """I + L + L^2 + ..., by halves. It is not finite if the series diverges.

    Only sums and products of non-negative blocks occur. A general solver's pivoting would cancel, and lose the small
    firms of a network whose revenues span many orders of magnitude.
    """
    if len(links) == 1:
        return 1.0 / np.maximum(1.0 - links, 0.0)
    half = len(links) // 2
    first = _all_rounds(links[:half, :half])
    out, back = first @ links[:half, half:], links[half:, :half] @ first
    second = _all_rounds(links[half:, half:] + links[half:, :half] @ out)
    across = out @ second
    return np.block([[first + across @ back, across], [second @ back, second]])


def multipliers(links: Data, pass_through: bool) -> Floats:
    """Row k, column i is what i receives for each unit that k produces."""
    links.require_at_most(MAX_FIRMS, "firms")
    if not pass_through:
        return np.eye(len(links)) + links.values
    with one_blas_thread():
        rounds = _all_rounds(links.values)
        if np.isfinite(rounds).all() and rounds.diagonal().max() <= _MOST_ROUNDS:
            return rounds
        radius = np.abs(np.linalg.eigvals(links.values)).max()
    if radius < 1.0 - 1e-6 and not np.isfinite(rounds).all():
        raise invalid("links", "multiplies revenue along its chains past the largest number; lower the shares")
    raise invalid(
        "links",
        f"feeds revenue back without limit: its spectral radius is {radius:.6g}, and must be below 1"
        " unless pass_through=false",
    )


@one_blas_thread()
def total_revenue(production: Floats, received: Floats) -> Floats:
    """A row per scenario, from the `multipliers`."""
    total = production @ received
    if not np.isfinite(total).all():
        raise InputError("total revenue is past the largest number; use larger units, or lower the shares in links")
    return total


@worksheet_function()
def network_revenue(
    links: Links,
    revenue: Annotated[Data, AsData(column_group="firms")],
    options: Annotated[RevenueOptions, AsOptions()],
) -> Labelled:
    """Each firm's total revenue: what it produces, and what the others pay it.

    Where both ranges name the firms they are matched by name, and the result follows the order of links.

    Args:
        revenue: Production revenue, with a row per scenario and a column per firm.

    Formula: a = v + a L, for production v and links L. With pass_through=false, a = v + v L.
    Source: Cossin, Schellhorn, Song and Tungsong (2010), (2.1). Their triangular network, (2.11), has no pass-through.
    Limits: 2,000 firms. Rows of links may sum above 1, but with pass-through its spectral radius must be below 1, by
        enough that no firm gets a unit of its own production back 1,000,000,000 times.
    Example: =XC_NETWORK_REVENUE({0,0.5;0.2,0}, {1,2;9,0})
    """
    total = total_revenue(revenue.values, multipliers(links, options.pass_through))
    return Labelled(total, revenue.labels, revenue.header, revenue.label_header)


@worksheet_function()
def network_premium(principal: Positives, revenue: Positives, maturity: Years) -> Floats:
    """The counterparty risk premium: the part of a firm's credit spread that its total revenue explains.

    It is negative where revenue x maturity exceeds the principal. It falls as revenue rises, so firms' premiums have
    the survival copula of their revenues.

    Args:
        principal: The firm's total debt.
        revenue: Its total revenue per year, in the same currency.
        maturity: The debt's maturity in years.

    Formula: ln(principal / (revenue x maturity)) / maturity.
    Source: Cossin, Schellhorn, Song and Tungsong (2010), (2.8).
    Limits: All three must be above 0.
    Example: =XC_NETWORK_PREMIUM(100, 10, 5)
    """
    ratio = principal / (revenue * maturity)
    in_range = (ratio > 1e-300) & (ratio < 1e300) & (revenue * maturity > 1e-300)
    return np.where(in_range, np.log(ratio), np.log(principal) - np.log(revenue) - np.log(maturity)) / maturity
