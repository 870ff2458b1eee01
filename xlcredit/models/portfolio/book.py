"""A loan book as the loss models see it, and the layer of its loss that is measured."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.models.copulas.dependence import MAX_NAMES, Dependence
from xlcredit.models.copulas.dependence.rules import holds_loadings
from xlcredit.models.copulas.family import Family
from xlcredit.models.portfolio.arguments import MAX_EXPOSURE
from xlcredit.models.portfolio.factors import Factors, sector_factors
from xlcredit.models.portfolio.measures import TIE
from xlcredit.spec import NA, VALUE, Data, Matrix, Names, Vector, invalid, require, warn

MAX_OBLIGORS = 10_000_000
_FIXED_LGD = 1e-10  # a smaller standard deviation moves no result


@dataclass(frozen=True)
class Layer:
    """The part of a loss that lies between two amounts."""

    attach: float = 0.0
    detach: float = math.inf

    @property
    def is_whole(self) -> bool:
        return self == Layer()

    def of(self, losses: Floats) -> Floats:
        """The layer's loss. A loss that passes `attach` only by rounding leaves it untouched."""
        if self.is_whole:
            return losses
        excess = losses - self.attach
        return np.where(excess > TIE * self.attach, np.minimum(excess, self.detach - self.attach), 0.0)

    def around(self, var: float) -> tuple[float, float]:
        """The bounds of the layer's losses that count as `var`."""
        tie = 2.0 * TIE * (var + self.attach)
        return var - tie, var + tie


@dataclass(frozen=True, eq=False)
class LoanBook:
    """The obligors, and how they depend on each other. With `factors`, `dependence` adds only its dof."""

    pd: Floats
    exposure: Floats
    lgd: Floats
    lgd_vol: Floats
    dependence: Dependence
    factors: Factors | None

    @property
    def amounts(self) -> Floats:
        """Each obligor's mean loss in default."""
        return self.exposure * self.lgd

    @property
    def random_lgd(self) -> Bools:
        """Whose loss in default is random."""
        return (self.lgd < 1.0) & (self.amounts > 0.0) & (self.pd > 0.0) & (self.lgd_vol > _FIXED_LGD)

    @property
    def caps(self) -> Floats:
        """The most that each obligor can lose."""
        return np.where(self.random_lgd, self.exposure, self.amounts) * (self.pd > 0.0)


def read_book(
    pd: Vector, exposure: Vector, lgd: Vector, lgd_vol: Floats, param: Vector | Matrix, copula: Family,
    dof: float | None, sectors: Names | Data | None, sector_corr: Vector | Matrix | None,
) -> LoanBook:  # fmt: skip
    """The book that these arguments describe. They are matched by name and of one length."""
    size = len(pd)
    pd.require_at_most(MAX_OBLIGORS, "obligors")
    require(exposure.values <= MAX_EXPOSURE, "exposure", f"must be at most {MAX_EXPOSURE:g}")
    if sectors is not None:
        _check_sector_model(param, copula, sector_corr)
    elif sector_corr is not None:
        raise invalid("sectors", "is blank, and must be given with sector_corr", NA)
    dependence = copula.dependence(param, dof, size)
    book = LoanBook(pd.values, exposure.values, lgd.values, lgd_vol, dependence, None)
    if lgd_vol.max() > _FIXED_LGD:
        _check_lgd_vol(book)
    if sectors is not None and sector_corr is not None:
        return replace(book, factors=sector_factors(dependence, sectors, sector_corr))
    if dependence.mixture is None:
        require(size <= MAX_NAMES, "param", f"may be negative for at most {MAX_NAMES:,} obligors")
    return book


def _check_lgd_vol(book: LoanBook) -> None:
    widest = np.sqrt(book.lgd * (1.0 - book.lgd))
    require(
        ~book.random_lgd | (book.lgd_vol < widest * (1.0 - 1e-9)),
        "lgd",
        lambda i: f"allows a beta distribution only where the option lgd_vol is below {widest[i]:.6g}",
    )
    if ends := int(((widest == 0.0) & (book.lgd_vol > 0.0)).sum()):
        warn(f"is 0 or 1 for {ends:,} of the obligors, and stays fixed there whatever lgd_vol is", about="lgd")


def _check_sector_model(param: Vector | Matrix, copula: Family, sector_corr: Vector | Matrix | None) -> None:
    if not copula.param_is_correlation:
        raise invalid("sectors", f"needs the gaussian or t copula; got {copula.name}", VALUE)
    if sector_corr is None:
        raise invalid("sector_corr", "is blank, and must be given with sectors: 0 is independent, 1 is one factor", NA)
    if isinstance(param, Matrix):
        raise invalid("param", "must be one number or a vector with sectors; a matrix already has every pair", VALUE)
    if param.single and not holds_loadings(param):
        require(param.values[0] >= 0.0, "param", "must be at least 0 as the correlation within a sector")
