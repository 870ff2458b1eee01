"""Closed forms for a firm whose assets follow a geometric Brownian motion. All work in ratios of amounts."""

import math

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.mills import mills, mills_drop
from xlcredit.kernels.normal import norm_cdf, norm_logcdf, norm_pdf


@kernel
def log_ratio(top: float, bottom: float) -> float:
    """ln(top / bottom), also where the two nearly agree or the ratio overflows."""
    ratio = top / bottom
    if 0.5 < ratio < 2.0:
        return math.log1p((top - bottom) / bottom)
    return math.log(ratio) if 1e-300 < ratio < 1e300 else math.log(top) - math.log(bottom)


@kernel
def distance_to_default(assets: float, debt: float, vol: float, drift: float, horizon: float) -> float:
    """The standard deviations by which log assets are expected to end above the debt."""
    spread = vol * math.sqrt(horizon)
    if spread == 0.0 or debt == 0.0:
        return -math.inf if log_ratio(assets, debt) + drift * horizon < 0.0 else math.inf
    if spread == math.inf:
        return math.sqrt(horizon) * (drift / vol - 0.5 * vol)
    return (log_ratio(assets, debt) + drift * horizon) / spread - 0.5 * spread


@kernel
def distance_loop(assets: Floats, debt: Floats, vol: Floats, drift: Floats, horizon: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = distance_to_default(assets[i], debt[i], vol[i], drift[i], horizon[i])


@kernel
def first_passage_pd(assets: float, barrier: float, vol: float, drift: float, horizon: float) -> float:
    """The probability that the assets touch a flat barrier by the horizon."""
    if assets <= barrier:
        return 1.0
    direct = distance_to_default(assets, barrier, vol, drift, horizon)
    if math.isinf(direct):
        return norm_cdf(-direct)
    mirrored = distance_to_default(barrier, assets, vol, drift, horizon)
    if mirrored < 0.0:  # the reflection's weight can overflow where its probability underflows
        reflected = norm_pdf(direct) * mills(-mirrored)
    else:
        reflected = math.exp(-(2.0 * drift / vol / vol - 1.0) * log_ratio(assets, barrier)) * norm_cdf(mirrored)
    total = norm_cdf(-direct) + reflected
    return 1.0 if total > 1.0 else total  # by rounding only


@kernel
def first_passage_loop(
    assets: Floats, barrier: Floats, vol: Floats, drift: Floats, horizon: Floats, out: Floats
) -> None:
    for i in range(out.size):
        out[i] = first_passage_pd(assets[i], barrier[i], vol[i], drift[i], horizon[i])


@kernel
def _time_value(gap: float, spread: float) -> float:
    """The option that is `gap` out of the money in logs, as a share of the smaller of assets and discounted debt."""
    near = gap / spread - 0.5 * spread
    if near < -1.0:
        return norm_cdf(-near) - norm_pdf(near) * mills(near + spread)
    return norm_pdf(near) * mills_drop(near, spread)


@kernel
def call_value(cover: float, spread: float) -> float:
    """A call as a multiple of its discounted strike. `cover` is ln(assets / that strike), `spread` vol sqrt(T)."""
    option = _time_value(abs(cover), spread)
    return option * math.exp(cover) if cover < 0.0 else option + math.expm1(cover)


@kernel
def log_debt_price(cover: float, spread: float) -> float:
    """ln(Merton's value of the debt / its discounted face value)."""
    option = _time_value(abs(cover), spread)
    if option < 0.5:
        return min(cover, 0.0) + math.log1p(-option)
    d1 = cover / spread + 0.5 * spread
    return np.logaddexp(cover + norm_logcdf(-d1), norm_logcdf(d1 - spread))


@kernel
def merton_claims(
    assets: float, debt: float, vol: float, rate: float, maturity: float
) -> tuple[float, float, float, float]:
    """Equity, the debt's value, its spread and the equity's volatility."""
    if debt == 0.0:
        return assets, 0.0, 0.0, vol
    spread = vol * math.sqrt(maturity)
    cover = log_ratio(assets, debt) + rate * maturity
    d1 = cover / spread + 0.5 * spread
    option, log_price = _time_value(abs(cover), spread), log_debt_price(cover, spread)
    share = option if cover < 0.0 else option * math.exp(-cover) - math.expm1(-cover)
    leverage = mills(-d1) / mills_drop(-d1, spread) if d1 < 0.0 else norm_cdf(d1) / share
    return assets * share, debt * math.exp(log_price - rate * maturity), -log_price / maturity, vol * leverage


@kernel
def merton_loop(
    assets: Floats, debt: Floats, vol: Floats, rate: Floats, maturity: Floats, drift: Floats, out: Floats
) -> None:
    """Fill the six rows of `out`: equity, debt value, spread, distance, PD and equity volatility."""
    for i in range(assets.size):
        out[0, i], out[1, i], out[2, i], out[5, i] = merton_claims(assets[i], debt[i], vol[i], rate[i], maturity[i])
        growth = rate[i] if math.isnan(drift[i]) else drift[i]
        out[3, i] = distance_to_default(assets[i], debt[i], vol[i], growth, maturity[i])
        out[4, i] = norm_cdf(-out[3, i])
