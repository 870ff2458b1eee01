"""Make the tutorials' sample files, in `xlcredit/samples`: `python -m tools.samples`.

Every name and figure in them is invented. The tutorials quote results from these files, so a change here needs new
figures and pictures there.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from xlcredit.templates.analyst.lifetime_loss.data import sample_matrix

SAMPLES = Path(__file__).resolve().parents[1] / "xlcredit" / "samples"
FIRMS = ["Alder", "Birch", "Cedar", "Elm", "Hazel"]
SECTORS = ["Construction", "Energy", "Manufacturing", "Retail", "Services"]
MASTER_SCALE = {"AA": 0.0005, "A": 0.001, "BBB": 0.004, "BB": 0.012, "B": 0.04, "CCC": 0.18}
SHARE_OF_GRADE = [0.05, 0.15, 0.3, 0.28, 0.17, 0.05]


def quotes() -> pd.DataFrame:
    """Par spreads in basis points, of which one is missing."""
    slope = {"1Y": 0.45, "3Y": 0.75, "5Y": 1.0, "7Y": 1.12, "10Y": 1.2}
    five_year = np.array([60, 85, 110, 150, 240])
    spreads = pd.DataFrame({f"{tenor} (bp)": five_year * share for tenor, share in slope.items()}).round()
    spreads.iloc[3, 3] = np.nan
    table = spreads.astype("Int64").assign(Recovery=[0.4, 0.4, 0.4, 0.35, 0.25])
    table.insert(0, "Name", FIRMS)
    return table


def loans(rng: np.random.Generator) -> pd.DataFrame:
    """300 facilities of up to 200 borrowers, of whom one is large and one is in default."""
    grades = rng.choice(list(MASTER_SCALE), 200, p=SHARE_OF_GRADE)
    sectors = rng.choice(SECTORS, 200)
    borrowers = np.sort(rng.integers(0, 200, 300))
    drawn = np.round(rng.lognormal(13, 0.8, 300), -3).astype(int)
    grades[borrowers[40]], drawn[40] = "BB", 15_000_000
    grades[borrowers[150]] = "D"
    return pd.DataFrame(
        {
            "Facility": [f"F{number:03}" for number in range(1, 301)],
            "Borrower": [f"Borrower {number + 1:03}" for number in borrowers],
            "Sector": sectors[borrowers],
            "Rating": grades[borrowers],
            "Drawn": drawn,
            "Undrawn": np.round(drawn * rng.choice([0, 0, 0.25, 0.5], 300), -3).astype(int),
            "LGD": rng.choice([0.25, 0.4, 0.6], 300),
            "Maturity": rng.integers(1, 8, 300),
            "Stage": [{"CCC": 2, "D": 3}.get(grade, 1) for grade in grades[borrowers]],
        }
    )


def master_scale() -> pd.DataFrame:
    return pd.DataFrame({"Rating": [*MASTER_SCALE, "D"], "PD": [*MASTER_SCALE.values(), 1]})


def transitions() -> pd.DataFrame:
    matrix = sample_matrix()
    return pd.DataFrame({"From": matrix.columns["name"], **matrix.series})


def rating_actions(rng: np.random.Generator) -> pd.DataFrame:
    """800 obligors over six years. Those rated BB default at 2.5 times the master scale's PD."""
    grades = list(MASTER_SCALE)
    true_pds = [rate * (2.5 if grade == "BB" else 1) for grade, rate in MASTER_SCALE.items()]
    start, rows = pd.Timestamp("2020-12-31"), []
    for obligor in (f"C{number:03}" for number in range(1, 801)):
        grade = rng.choice(len(grades), p=SHARE_OF_GRADE)
        rows.append((obligor, start, grades[grade]))
        for year in range(6):
            day = start + pd.DateOffset(years=year) + pd.Timedelta(days=int(rng.integers(1, 366)))
            if rng.random() < true_pds[grade]:
                rows.append((obligor, day, "D"))
                break
            if rng.random() < 0.02:
                rows.append((obligor, day, "NR"))
                break
            moved = np.clip(grade + rng.choice([-2, -1, 0, 1, 2], p=[0.004, 0.05, 0.866, 0.07, 0.01]), 0, 5)
            if moved != grade:
                grade = moved
                rows.append((obligor, day, grades[grade]))
    return pd.DataFrame(rows, columns=["Obligor", "Date", "Rating"])


def cohorts(actions: pd.DataFrame) -> pd.DataFrame:
    """Each year's obligors by their grade at its start, with their defaults in that year."""
    rows = []
    for year in range(2021, 2027):
        before, after = (
            actions[actions.Date.dt.year < end].groupby("Obligor").Rating.last() for end in (year, year + 1)
        )
        for grade, rate in MASTER_SCALE.items():
            ends = after[(before == grade) & (after != "NR")]
            rows.append((year, grade, rate, len(ends), (ends == "D").sum()))
    return pd.DataFrame(rows, columns=["Year", "Grade", "PD", "Obligors", "Defaults"])


def firms() -> pd.DataFrame:
    """Shares in millions, and money in millions."""
    return pd.DataFrame(
        {
            "Firm": FIRMS,
            "Shares": [20, 15, 30, 12, 25],
            "Debt": [700, 650, 900, 800, 1100],
            "Exposure": [10, 8, 12, 5, 6],
        }
    )


def prices(rng: np.random.Generator) -> pd.DataFrame:
    """Two years of share prices, as calls on assets whose returns have a t copula."""
    days = pd.bdate_range("2025-01-01", "2026-12-31")
    debt, shares = firms().Debt.to_numpy(), firms().Shares.to_numpy()
    vols, loadings = np.array([0.2, 0.22, 0.25, 0.24, 0.28]), np.array([0.7, 0.75, 0.6, 0.5, 0.55])
    normals = loadings * rng.normal(size=(len(days), 1)) + np.sqrt(1 - loadings**2) * rng.normal(size=(len(days), 5))
    steps = vols * ndtri(stdtr(5, normals / np.sqrt(rng.chisquare(5, (len(days), 1)) / 5))) / np.sqrt(252)
    path = np.cumsum(steps, axis=0)
    assets = debt * np.array([1.9, 1.8, 1.85, 1.6, 1.6]) * np.exp(path - path[-1])
    d1 = (np.log(assets / debt) + 0.03 + vols**2 / 2) / vols
    equity = assets * ndtr(d1) - debt * np.exp(-0.03) * ndtr(d1 - vols)
    return pd.DataFrame(equity / shares, days.rename("Date"), FIRMS).round(2).reset_index()


def main() -> None:
    actions = rating_actions(np.random.default_rng(1))
    tables = {
        "quotes": quotes(),
        "loans": loans(np.random.default_rng(2)),
        "scale": master_scale(),
        "matrix": transitions(),
        "ratings": actions,
        "cohorts": cohorts(actions),
        "firms": firms(),
        "prices": prices(np.random.default_rng(3)),
    }
    for name, table in tables.items():
        table.to_csv(SAMPLES / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
