"""The paper's experiment on the chosen network, beside a Gaussian control."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.papers.cossin.economy import P_VALUE, chosen_sample, ks_test, likelihood_ratio, log_likelihood

DOFS = (3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100, 200, 500, 1000)
SAMPLES = {"Network": chosen_sample(), "Control": chosen_sample(weight="0")}
GAIN = "Log-likelihood less the Gaussian's"
NO_TEST = "no test"
TESTS = ("First K-S: is it Gaussian?", "Second K-S: is it a t?", "Likelihood ratio: Gaussian against t")
DEFAULTS = ("First K-S, by xlcredit's bootstrap", "Second K-S, by xlcredit's bootstrap")
_MOST_WARNINGS, _BOOTSTRAP_SAMPLES = 5, 199


def _guarded(formula: str) -> Array:
    """Data that a function refuses leaves words, not errors, and the banner says why."""
    return Array(f'IF(scenario_count>firms_used+1,IFERROR({formula},"{NO_TEST}"),"{NO_TEST}")')


def experiment_sheet(book: Book) -> tuple[PlacedTable, Chart]:
    """Return what other sheets repeat: the profile of the likelihood, and the chart of its peak."""
    note = (
        "The network on the Inputs sheet, simulated and tested. The control is the same draws with no links, so its "
        "copula is Gaussian: a test that rejects it shows nothing about the network."
    )
    page = book.page("Experiment", "Is the copula of total revenue still Gaussian?", note, widths=(36, *[13] * 6))
    banner_row = page.keep_rows(2)
    tests = _tests(page)
    page.note(
        "The paper's K-S tests are slow to reject, so passing one is weak evidence. By default xlcredit takes their "
        "p-values from a bootstrap, which rejects at the stated rate. The likelihood ratio is not in the paper. The "
        "Gaussian lies at the edge of the t family, so its p-value is half the tail of a chi-square(1)."
    )
    profile = _profile(page)
    end, page.row = page.row, banner_row
    page.banner(_status(tests), "experiment_status")
    page.fit_row(banner_row, 2)
    page.row = end

    def chart(title: str, low: int) -> Chart:
        start = next(index for index, dof in enumerate(DOFS) if dof >= low)
        x = profile.range("dof", start, len(DOFS))
        series = [Series(name, x, profile.range(f"{name}_gain", start, len(DOFS)), i) for i, name in enumerate(SAMPLES)]
        return Chart(title, Axis("Degrees of freedom", low, DOFS[-1], log=True), Axis(GAIN), series)

    peak = chart("Above 0, a t fits better than the Gaussian", 10)
    page.side_row = 1
    charts.beside(page, chart("Likelihood against degrees of freedom", 1), peak, height=390)
    return profile, peak


def _tests(page: Page) -> PlacedTable:
    labels = [*TESTS, *DEFAULTS, "Best degrees of freedom (to 1,000)", "Warnings from that fit"]
    columns = [Column("test", "Test", labels, styles.TEXT)]
    for name, sample in SAMPLES.items():
        statistic, p = f"{{{name}}}", f"{{{name}_p}}"
        warnings = f'XC_PAD(XC_DOF_TEST({sample},"gaussian","warnings","gamma=1"),{_MOST_WARNINGS},1)'
        statistics = [
            *(_guarded(ks_test(sample, copula, '"statistic"')) for copula in ("gaussian", "t")),
            _guarded(likelihood_ratio(sample)),
            *[None] * len(DEFAULTS),
            _guarded(f'XC_COPULA_FIT({sample},"t","tau","dof")'),
            _guarded(f"SUM(IF(LEN({warnings})>0,1,0))"),
        ]
        boundary = f'IF(ISNUMBER({statistic}),IF({statistic}>0,NORMSDIST(-SQRT({statistic})),1),"{NO_TEST}")'
        p_values = [
            _guarded(ks_test(sample, "gaussian")),
            _guarded(ks_test(sample, "t")),
            Formula(boundary),
            *(_guarded(ks_test(sample, copula, samples=_BOOTSTRAP_SAMPLES)) for copula in ("gaussian", "t")),
            None,
            None,
        ]
        outcome = Formula(f'IF(ISNUMBER({p}),IF({p}<test_level,"rejected","not rejected"),"{NO_TEST}")')
        columns += [
            Column(
                name, f"{name}\nstatistic", statistics, [styles.decimals(places) for places in (4, 4, 2, 4, 4, 1, 0)]
            ),
            Column(f"{name}_p", f"{name}\np-value", p_values, P_VALUE),
            Column(
                f"{name}_outcome", f"{name}\noutcome", [*[outcome] * len(TESTS + DEFAULTS), None, None], styles.CENTRED
            ),
        ]
    table = page.table(columns)
    for name in SAMPLES:
        page.highlight(table.range(f"{name}_outcome"), '{cell}="rejected"', styles.OPEN | styles.STRONG)
    return table


def _profile(page: Page) -> PlacedTable:
    dofs: list[float | str] = [*DOFS, "gaussian"]
    columns = [Column("dof", "Degrees of freedom", dofs, styles.TEXT)]
    for name, sample in SAMPLES.items():
        loglik = _guarded(log_likelihood(sample, "{dof:all}"))
        gain = f'IF(ISNUMBER({{{name}}}),{{{name}}}-INDEX({{{name}:all}},ROWS({{dof:all}})),"{NO_TEST}")'
        columns += [
            Column(name, f"{name}\nlog-lik.", loglik, styles.decimals(2)),
            Column(f"{name}_gain", "Less the\nGaussian's", Formula(gain), styles.decimals(2)),
        ]
    return page.table(columns)


def _status(tests: PlacedTable) -> Formula:
    def outcome(index: int) -> str:
        return tests.cell("Network_outcome", index)

    control_fails = ",".join(f'{tests.cell("Control_outcome", index)}="rejected"' for index in (0, 2))
    what = '"Experiment: "&network_kind&", "&firms_used&" firms, "&scenario_count&" scenarios. "'
    found = f'"The Gaussian is "&{outcome(0)}&" by K-S, and "&{outcome(2)}&" by the likelihood ratio."'
    doubts = (
        f'IF(OR({control_fails})," Caution: the control is rejected too.","")'
        f'&IF(N({tests.cell("Network", tests.rows - 1)})>0," Caution: the fit warns; XC_MESSAGES says why.","")'
    )
    few = f'"{STOP}: the experiment needs at least two more scenarios than firms (E7)."'
    refused = f'"{STOP}: firms move in lockstep, or an input is not valid, so some tests cannot run."'
    complete = f"COUNT({tests.range('Network_p')},{tests.range('Control_p')})={2 * len(TESTS + DEFAULTS)}"
    return Formula(f"IF(scenario_count>firms_used+1,IF({complete},{what}&{found}&{doubts},{refused}),{few})")
