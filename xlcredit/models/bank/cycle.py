"""Default probabilities given the state of the economy, or of some of its sectors."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.kernels.normal import norm_cdf_array, norm_ppf_array
from xlcredit.models.correlation.structure import SectorCorr, Sectors, Structure, locate_sectors, read_structure
from xlcredit.models.portfolio.arguments import Pds, obligor_labels
from xlcredit.spec import (
    PROBABILITY,
    REAL,
    VALUE,
    AsData,
    AsVector,
    Data,
    InnerProbabilities,
    Labelled,
    Matrix,
    Names,
    Probabilities,
    Reals,
    Vector,
    invalid,
    require,
    show,
    worksheet_function,
)
from xlcredit.text.labels import first_repeat, label_key

MAX_SHOCKS = 500

AssetCorrelations = Annotated[Probabilities, "The asset correlation: the share of variance that the factor explains."]
CycleFactors = Annotated[Reals, "The factor, in standard deviations. A negative one is a bad year."]


def pd_given(pd: Floats, shift: Floats | float, explained: Floats | float) -> Floats:
    """The PD once a part of the asset return is known: it is `shift`, and had the variance `explained`."""
    distance = norm_ppf_array(pd.ravel()).reshape(pd.shape) - shift
    left = np.sqrt(np.maximum(1.0 - explained, 0.0))
    scores = np.where(left > 0.0, distance / left, np.where(distance > 0.0, np.inf, -np.inf))
    return np.where(explained == 0.0, pd, norm_cdf_array(scores.ravel()).reshape(pd.shape))


@worksheet_function(result=PROBABILITY)
def pd_pit(pd: Probabilities, rho: AssetCorrelations, z: CycleFactors) -> Floats:
    """The point-in-time default probability: a through-the-cycle one, given the year's factor.

    z = 0 is the median year, whose PD is below the average.

    Args:
        pd: The through-the-cycle default probability.

    Formula: N((Ninv(pd) - sqrt(rho) z) / sqrt(1 - rho)). At rho = 1 it is 1 if z < Ninv(pd), and else 0.
    Source: The one-factor Gaussian model.
    Limits: Exact to rounding.
    Example: =XC_PD_PIT(0.02, 0.15, -2)
    """
    return pd_given(pd, np.sqrt(rho) * z, rho)


@worksheet_function(result=PROBABILITY)
def pd_ttc(pd: Probabilities, rho: AssetCorrelations, z: CycleFactors) -> Floats:
    """The through-the-cycle default probability behind a point-in-time one: the inverse of XC_PD_PIT.

    Args:
        pd: The point-in-time default probability.

    Formula: N(sqrt(1 - rho) Ninv(pd) + sqrt(rho) z).
    Source: The one-factor Gaussian model.
    Limits: Exact to rounding. rho must be below 1.
    Example: =XC_PD_TTC(0.08, 0.15, -2)
    """
    require(rho < 1.0, "rho", "must be below 1, where every point-in-time PD is 0 or 1")
    return np.where(rho == 0.0, pd, norm_cdf_array(np.sqrt(1.0 - rho) * norm_ppf_array(pd) + np.sqrt(rho) * z))


@worksheet_function(result=REAL)
def cycle(
    pd: InnerProbabilities,
    observed: InnerProbabilities,
    rho: Annotated[InnerProbabilities, "The asset correlation: the share of variance that the factor explains."],
) -> Floats:
    """The factor z that explains a year's default rate. A negative one is a bad year.

    Args:
        pd: The through-the-cycle default probability.
        observed: The year's default rate.

    Formula: (Ninv(pd) - sqrt(1 - rho) Ninv(observed)) / sqrt(rho), at which XC_PD_PIT is observed.
    Source: The one-factor Gaussian model.
    Limits: It takes the book as very large, so the luck of a small one counts as cycle. A year without defaults has no
        finite z: pool it with others.
    Example: =XC_CYCLE(0.02, 0.05, 0.15)
    """
    return (norm_ppf_array(pd) - np.sqrt(1.0 - rho) * norm_ppf_array(observed)) / np.sqrt(rho)


def _read_shocks(shocks: Data) -> tuple[Names, Floats]:
    if shocks.values.shape[1] + (shocks.labels is not None) != 2:
        raise invalid("shocks", "must be two columns: a sector, and its z", VALUE)
    shocks.require_at_most(MAX_SHOCKS, "rows")
    names = shocks.labels or shocks.values[:, 0].tolist()
    return Names(argument="shocks", values=np.array(names, dtype=object), places=shocks.places), shocks.values[:, -1]


def _shocked_positions(shocked: Names, sectors: Names, sector_corr: Vector | Matrix) -> Ints:
    if isinstance(sector_corr, Matrix):
        positions = shocked.positions(sector_corr.labels, len(sector_corr), "sector_corr").tolist()
    else:
        known = {label_key(name): position for position, name in enumerate(sectors.groups()[1])}
        for row, name in enumerate(shocked.values):
            if label_key(name) not in known:
                raise invalid(shocked.at(row), f"has {show(name)}, which sectors lacks", VALUE)
        positions = [known[label_key(name)] for name in shocked.values]
    if (twice := first_repeat(positions)) is not None:
        raise invalid(shocked.at(twice), f"has {show(shocked.values[twice])} a second time", VALUE)
    return np.array(positions)


@one_blas_thread()
def _factors_given(structure: Structure, count: int, shocked: Ints, z: Floats) -> tuple[Floats, Floats]:
    """Each sector's conditional mean, and the variance that the shocks explain."""
    among = structure.among(shocked)
    inverse = np.linalg.pinv(among, 1e-10, hermitian=True)
    if np.abs(among @ (inverse @ z) - z).max() > 1e-6 * max(np.abs(z).max(), 1.0):
        raise invalid("shocks", "cannot all happen, since sector_corr ties some of these sectors together exactly")
    if isinstance(structure.between, float):  # the other sectors are all alike
        to_shocked, rows = np.full((1, shocked.size), structure.between), np.zeros(count, dtype=np.int64)
    else:
        to_shocked, rows = structure.between[:, shocked], np.arange(count)
    slopes = to_shocked @ inverse
    mean, explained = (slopes @ z)[rows], np.clip((slopes * to_shocked).sum(axis=1), 0.0, 1.0)[rows]
    mean[shocked], explained[shocked] = z, 1.0
    return mean, explained


@worksheet_function(result=PROBABILITY)
def pd_stress(
    pd: Pds,
    rho: Annotated[Vector, AsVector(PROBABILITY, group="names")],
    sectors: Sectors,
    sector_corr: SectorCorr,
    shocks: Annotated[Data, AsData(gaps="refuse")],
) -> Labelled:
    """Each default probability, given a shock to some sectors. The other sectors follow through their correlations.

    Args:
        rho: The asset correlation within a sector: one number, or one for each obligor.
        shocks: Two columns: a sector, and its factor z in standard deviations. A negative one is a bad year.

    Formula: N((Ninv(pd) - sqrt(rho) m) / sqrt(1 - rho v)). With C the sectors' correlations and S the shocked ones,
        sector k has m = C_kS C_SS^-1 z and v = C_kS C_SS^-1 C_Sk.
    Source: The conditional normal distribution, in XC_LOSS's Gaussian sector model.
    Limits: 500 shocks. A z of 0 holds a sector at its median, which is not the same as leaving it out.
    Example: =XC_PD_STRESS({0.01;0.02}, 0.2, {1;2}, 0.5, {1,-2})
    """
    positions, count = locate_sectors(sectors, sector_corr)
    structure = read_structure(sector_corr, count, "sectors")
    shocked, z = _read_shocks(shocks)
    mean, explained = _factors_given(structure, count, _shocked_positions(shocked, sectors, sector_corr), z)
    stressed = pd_given(pd.values, np.sqrt(rho.values) * mean[positions], rho.values * explained[positions])
    return Labelled(stressed, obligor_labels(pd, rho, sectors))
