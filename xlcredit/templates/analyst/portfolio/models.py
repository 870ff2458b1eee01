"""The performing borrowers' loss under each model, as they stand and under stress."""

from collections.abc import Mapping
from dataclasses import dataclass

from xlcredit.models.bank.rwa import CAPITAL_RATIO
from xlcredit.templates.analyst.tape.terms import MONEY, PERCENT
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded, padded
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, items

BINS = 40
SECOND_SEED_DIVISOR = 5  # of the paths, for the charts and for a check
BETWEEN = "IF(correlations_rows>0,factor_matrix,sector_corr)"
LEVELS = [0.001, *(step / 100 for step in range(1, 100)), 0.9925, 0.995, 0.9965, 0.998, 0.999, 0.9995, 0.9998, 0.9999]
LAST_BIN_LEVEL = 0.995
RESULTS = ("expected_loss", "std_dev", "var", "es", "capital", "var_error", "es_error")
HEADERS = ("Expected loss", "Standard deviation", "VaR", "ES", "Capital", "Std error of VaR", "Std error of ES")
MAIN, ONE_FACTOR, FAT_TAILS = "Gaussian, by sector (main)", "Gaussian, one factor", "t, by sector"
RISK_PLUS, LARGE, GRANULAR, BASEL = "CreditRisk+", "Large portfolio", "The same, with granularity", "Basel IRB, 99.9%"
MODELS = (MAIN, ONE_FACTOR, FAT_TAILS, RISK_PLUS, LARGE, GRANULAR, BASEL)


@dataclass(frozen=True)
class Scenario:
    """`key` starts the names of its PDs, LGDs and correlations, and of what follows from them."""

    key: str
    label: str

    def loss(self, item: str, copula: str = "gaussian", sectors: bool = True, second_levels: str = "") -> str:
        """With `second_levels`, a shorter run from another seed."""
        book = f"{self.key}_pd,borrower_ead,{self.key}_lgd,{self.key}_rho"
        factors = f"sector_keys,{BETWEEN}" if sectors else '"",""'
        paths, seed = (f"INT(paths/{SECOND_SEED_DIVISOR})", "(seed+1)") if second_levels else ("paths", "seed")
        options = f'"paths="&{paths}&"; seed="&{seed}'
        return f'XC_LOSS({book},"{copula}",t_dof,{factors},{second_levels or "confidence"},{item},{options})'


BASE, STRESSED = CASES = Scenario("base", "Base"), Scenario("stressed", "Stressed")


def models_sheet(frame: Frame) -> dict[Scenario, PlacedTable]:
    note = (
        "One-year losses on performing borrowers. Capital is VaR less expected loss. CreditRisk+ has one "
        "sector here, and lets a loan default twice, which overstates the tail of high PDs. The large portfolio has "
        "one factor and no single-name risk. Basel uses its own correlations and level, and adds for maturity."
    )
    page = frame.book.page("Models", "Loss by model", note, (30, *[16] * len(RESULTS)))
    tables = {}
    for case in CASES:
        page.heading(case.label)
        rows = _model_rows(case, page.planned(len(MODELS), ("model", *RESULTS)))
        columns = [
            Column(key, header, [None] * len(MODELS), MONEY) for key, header in zip(RESULTS, HEADERS, strict=True)
        ]
        table = tables[case] = page.table([Column("model", "Model", MODELS, styles.TEXT), *columns])
        for index, row in enumerate(rows):
            for key, cell in row.items():
                text = table.resolve(cell, index)
                placed = Array(text, cell.columns) if isinstance(cell, Array) else Formula(text)
                page.put(table.top + index, table.keys.index(key), placed, styles.CELL | styles.number(MONEY))
    return tables


def _model_rows(case: Scenario, table: PlacedTable) -> list[Mapping[str, Formula]]:
    pd, net, everything = f"{case.key}_pd", f"{case.key}_net", items(*RESULTS)
    simulated = [case.loss(everything), case.loss(everything, sectors=False), case.loss(everything, "t")]
    volatility = f'IF(ISNUMBER({pd}),pd_volatility*{pd},"")'
    risk_plus = f'XC_CREDITRISKPLUS({pd},{net},{volatility},"",confidence,{items(*RESULTS[:5])})'
    limit = f'XC_CONCENTRATION({pd},borrower_ead,{case.key}_lgd,{case.key}_rho,confidence,"{{}}")'
    expected = Formula(guarded(f"SUMPRODUCT({pd},{net})"))
    capital = Formula('IF(ISNUMBER({var}),{var}-{expected_loss},"")')
    large = limit.format("asrf_var")
    added = f"{table.cell('var', MODELS.index(LARGE))}+{limit.format('granularity')}"
    adjusted = f'IF(MAX({case.key}_rho)*(1-MIN({case.key}_rho))>0,{added},"")'
    return [
        *({"expected_loss": padded(call, 1, len(RESULTS))} for call in simulated),
        {"expected_loss": padded(risk_plus, 1, 5)},
        *({"expected_loss": expected, "var": Formula(guarded(var)), "capital": capital} for var in (large, adjusted)),
        {"capital": Formula(guarded(f"{CAPITAL_RATIO}*SUM({case.key}_rwa)"))},
    ]


def distribution_sheet(frame: Frame) -> tuple[PlacedTable, PlacedTable]:
    """Return the quantiles, and the histogram that is read off them."""
    note = (
        "The main model's loss at each level, from a shorter run with a second seed, which also checks the first. "
        "The histogram interpolates between these levels, and ends at the stressed 99.5% loss."
    )
    page = frame.book.page("Distribution", "Loss distribution", note, (16,) * 8)
    columns = [
        Column("level", "Level", [*LEVELS, Formula("confidence")], {"num_format": "0.00%"}),
        Column("beyond", "Chance of more", Formula("1-{level}"), {"num_format": "0.00%"}),
    ]
    keys = ("level", "beyond", *(f"{case.key}_{item}" for case in CASES for item in ("var", "es", "error")))
    levels = page.planned(len(LEVELS) + 1, keys).range("level")
    for case in CASES:
        call = case.loss(items("var", "es", "es_error"), second_levels=levels)
        columns += [
            Column(f"{case.key}_var", f"{case.label} VaR", padded(call, len(LEVELS) + 1, 3), MONEY),
            Column(f"{case.key}_es", f"{case.label} ES", None, MONEY),
            Column(f"{case.key}_error", "Its std error", None, MONEY),
        ]
    quantiles = page.table(columns)
    return quantiles, _histogram(frame, quantiles)


def _histogram(frame: Frame, quantiles: PlacedTable) -> PlacedTable:
    page = frame.book.page("Histogram", "Histogram of the loss", "Read off the Distribution sheet.", (8, *[17] * 7))
    last, levels = len(LEVELS), quantiles.range("level", 0, len(LEVELS))
    top = f"MAX({','.join(quantiles.cell(f'{case.key}_var', LEVELS.index(LAST_BIN_LEVEL)) for case in CASES)})"
    columns = [
        Column("bin", "Bin", list(range(1, BINS + 1))),
        Column("edge", "Loss up to", Formula(f"{top}*{{bin}}/{BINS}"), MONEY),
    ]
    for case in CASES:
        losses, at, below = quantiles.range(f"{case.key}_var", 0, last), f"{{{case.key}_at}}", f"{case.key}_below"

        def step(column: str, at: str = at) -> str:
            return f"(INDEX({column},{at}+1)-INDEX({column},{at}))"

        between = f"INDEX({levels},{at})+{step(levels)}*({{edge}}-INDEX({losses},{at}))/{step(losses)}"
        shares = [Formula(f"{{{below}}}"), *[Formula(f"{{{below}}}-{{{below}:above}}")] * (BINS - 1)]
        columns += [
            Column(f"{case.key}_at", f"{case.label}: levels passed", Formula(f"SUMPRODUCT(({losses}<={{edge}})*1)")),
            Column(below, "Cumulative", Formula(f"IF({at}=0,0,IF({at}={last},MAX({levels}),{between}))"), PERCENT),
            Column(case.key, "In the bin", shares, PERCENT),
        ]
    return page.table(columns)
