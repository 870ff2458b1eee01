"""A family is one file: nothing outside asks its class, its inverses have defaults, and what it lacks is refused."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import xlcredit
from xlcredit.kernels.jit import kernel
from xlcredit.models.copulas.archimedean.base import Archimedean
from xlcredit.models.copulas.archimedean.loops import bind_loops
from xlcredit.models.copulas.dependence import Dependence
from xlcredit.models.copulas.families import COPULAS, clayton
from xlcredit.models.copulas.family import Family
from xlcredit.spec import InputError, Vector

PACKAGE = Path(xlcredit.__file__).parent


def class_names(base):
    return {base.__name__}.union(*map(class_names, base.__subclasses__()))


def classes_asked_about(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            asked = node.args[1]
        elif isinstance(node, ast.MatchClass):
            asked = node.cls
        elif isinstance(node, ast.Compare) and ast.unparse(node.left).startswith("type("):
            asked = node
        else:
            continue
        yield from (getattr(part, "id", None) or getattr(part, "attr", None) for part in ast.walk(asked))


def test_no_code_outside_asks_the_class_of_a_family_or_a_dependence():
    xlcredit.copula_sample(1, 2.0, "clayton")  # loads every dependence
    ours = class_names(Family) | class_names(Dependence)
    assert {"OneFactor", "SharedFrailty"} <= ours & set(
        classes_asked_about("isinstance(d, (OneFactor, m.SharedFrailty))")
    )
    outside = [path for path in PACKAGE.rglob("*.py") if PACKAGE / "models" / "copulas" not in path.parents]
    asked = {str(path): ours.intersection(classes_asked_about(path.read_text(encoding="utf-8"))) for path in outside}
    assert {path: names for path, names in asked.items() if names} == {}


class Bare(Archimedean):
    """Clayton's pair, with only what a family must give."""

    keyword, independence, theta_range = "bare", 0.0, (0.0, 6.0)
    tau_range = (0.0, 0.75)
    tau, own_tail_limit = clayton.Clayton.tau, clayton.Clayton.own_tail_limit
    loops = clayton.Clayton.loops


def test_tau_is_inverted_by_default_within_the_familys_own_range():
    taus = np.array([1e-12, 0.3, 0.7499])
    assert Bare().param_for(taus) == pytest.approx(2 * taus / (1 - taus), rel=1e-12)
    assert Bare().param_for(np.zeros(1)) == 0
    with pytest.raises(InputError, match=r"\[0, 0.75\) for bare"):
        Bare().param_for(np.array([0.8]))
    with pytest.raises(InputError, match="from 0 to 6"):
        Bare().check_param(np.array([7.0]))
    assert Bare().params_up_to_limit(np.sin(np.pi / 2 * np.array([0, 0.5, 0.9]))) == pytest.approx([0, 0.6, 2, 6])


@kernel
def never_asked(u, v, theta, flip):
    """The loops are cached under the module of `log_pdf`, which here must not be Clayton's."""
    return np.nan


def test_h_is_inverted_by_default():
    names = ("h", "kendall", "log_generator", "from_log_generator", "covariance")
    family = Bare()
    family.loops = bind_loops(**{name: getattr(clayton, f"_{name}") for name in names}, log_pdf=never_asked)
    p, v = np.array([1e-30, 0.2, 0.999]), np.array([0.3, 1e-9, 0.8])
    closed_form = (1 + v**-2 * (p ** (-2 / 3) - 1)) ** -0.5
    assert family.hinv(p, v, np.full(3, 2.0), np.full(3, np.nan)) == pytest.approx(closed_form, rel=1e-10)


def test_what_a_family_lacks_is_refused():
    with pytest.raises(InputError, match="bare, which has no frailty"):
        Bare().dependence(Vector(argument="param", values=np.ones(1)), None, 3).simulate(1, 1, max)
    with pytest.raises(InputError, match="no likelihood"):
        Bare().log_derivative(np.zeros(1), 1.0, 2)
    with pytest.raises(InputError, match="gaussian, which has no Kendall function"):
        COPULAS["gaussian"].kendall(np.ones(1), 0.5)


@pytest.mark.parametrize("header", ["loading", "Factor loading", "LOADINGS (market)", "factor_loading"])
def test_any_header_with_the_word_loading_means_loadings(header):
    joint = xlcredit.all_default([0.5, 0.5], pd.Series([0.6, -0.5], name=header))
    assert joint == pytest.approx(0.25 + np.arcsin(-0.3) / (2 * np.pi))  # Sheppard's formula


@pytest.mark.parametrize("header", ["beta", "Weight", "Market betas", "factor_weight", "loading^2", "Squared loading"])
def test_a_header_that_could_mean_either_is_refused(header):
    with pytest.raises(InputError, match="head it loading, or correlation"):
        xlcredit.all_default([0.5, 0.5], pd.Series([0.6, 0.5], name=header))
