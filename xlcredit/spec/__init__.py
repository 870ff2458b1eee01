"""What a worksheet function declares. `docs/architecture.md` walks through adding one.

The annotations say how cells are read and checked (`kinds`), so a model sees only valid values (`values`). It refuses
with `require` or `invalid`, reports with `warn` (`problems`), and returns numbers or one of `results`.
"""

from xlcredit.spec.annotations import (
    MAX_CELLS,
    Correlations,
    Dates,
    DatesOrTenors,
    InnerProbabilities,
    Item,
    NonNegatives,
    Positives,
    Probabilities,
    Reals,
    Seed,
    SimulationOptions,
    Switch,
    Years,
    YearsAhead,
)
from xlcredit.spec.definition import Argument, Definition, worksheet_function
from xlcredit.spec.domains import (
    CORRELATION,
    DATE,
    DATE_OR_TENOR,
    FLAG,
    HORIZON,
    INNER_PROBABILITY,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    RATE,
    REAL,
    YEARS,
    Domain,
    whole,
)
from xlcredit.spec.kinds import (
    AsCells,
    AsCodes,
    AsData,
    AsItem,
    AsKeyword,
    AsKeywords,
    AsMatrix,
    AsNames,
    AsNamesOrWeights,
    AsNumber,
    AsOptions,
    AsPairs,
    AsQuotes,
    AsTermPairs,
    AsTermRows,
    AsText,
    AsTransitions,
    AsVector,
    AsVectorOrMatrix,
    Default,
    Unused,
)
from xlcredit.spec.problems import NA, NUM, VALUE, CreditWarning, InputError, Place, invalid, require, warn
from xlcredit.spec.results import ByRow, Labelled, Table, blank_where, with_errors
from xlcredit.spec.values import Codes, Data, Matrix, Names, TermStructure, Vector
from xlcredit.text.labels import show
