"""The joint law of n names' uniforms, from the arguments `param`, `copula` and `dof`."""

from xlcredit.models.copulas.dependence.base import Dependence, Mixture
from xlcredit.models.copulas.dependence.rules import MAX_NAMES, NamesParam
