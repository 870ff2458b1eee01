"""Formulas that would exhaust memory or the stack, each in a process of its own under caps."""

import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

MEMORY_BYTES = 6 * 10**9
CPU_SECONDS = 90

_LONG = 'REPT("a",32000)'
_DOUBLING = ",".join(f"_xlpm.u{n + 1}_,(_xlpm.u{n}_,_xlpm.u{n}_)" for n in range(40))

# Each case: a formula, and words that the report must hold.
CASES = {
    "sequence": ("SUM(SEQUENCE(1E6,1E6))", "the limit is"),
    "unit matrix": ("SUM(MUNIT(1E5))", "the limit is"),
    "product": ("SUM(MMULT(SEQUENCE(1E5),SEQUENCE(1,1E5)))", "the limit is"),
    "column by row": ("SUM(B:B*2:2)", "the limit is"),
    "whole sheet": ("SUM(B:XFD+0)", "the limit is"),
    "chosen rows": ("SUM(CHOOSEROWS(SEQUENCE(1,1E5),SEQUENCE(1E5,1,1,0)))", "the limit is"),
    "many arrays": (f"SUM({','.join(['SEQUENCE(2E7)'] * 200)})", "at once"),
    "one array often": (f"LET(_xlpm.x,SEQUENCE(1E7),SUM({','.join(['_xlpm.x'] * 200)}))", "at once"),
    "many columns": (f"SUM({','.join(['ROW(B:B)'] * 250)})", "at once"),
    "many choices": (f"SUM(CHOOSE(SEQUENCE(1E6,1,1,0),{','.join(['1'] * 250)}))", "1 formula"),
    "union": (f"LET(_xlpm.u0_,(B1,B2),{_DOUBLING},SUM(_xlpm.u40_))", "the limit is"),
    "names": ("twice_0", "too often"),
    "repeat": ('REPT("ab",1E15)', "text longer"),
    "repeats": ('COUNTA(REPT("a",SEQUENCE(1E6,1,32000,0)))', "too much text"),
    "join": (f"TEXTJOIN({_LONG},FALSE,B:B)", "text longer"),
    "substitute": (f'SUBSTITUTE({_LONG},"a",{_LONG})', "text longer"),
    "shared text": (f'MATCH("b",CHOOSEROWS({_LONG},SEQUENCE(1E6,1,1,0)),0)', "not found"),
    "wildcards": (f'SEARCH(REPT("*a",30)&"b",{_LONG})', "not found"),
    "digits": ('SUM(IFERROR((REPT("1",32000)&"x")*SEQUENCE(20),0))', "1 formula"),
    "brackets": ("(" * 4000 + "1" + ")" * 4000, "nested too deeply"),
    "signs": ("-" * 8000 + "1", "nested too deeply"),
    "percents": ("1" + "%" * 8000, "nested too deeply"),
    "own name": ("itself", "refers to itself"),
    "permutations": ("PERMUT(1E9,1E8)+PERMUTATIONA(1E9,1E9)+FACTDOUBLE(1E10)", "#NUM!"),
    "payments": ("CUMIPMT(0.01,1E10,1,1,1E10,0)", "1 of 1 formulas"),  # in closed form, so it needs no limit
    "long cash flow": ("IRR(SEQUENCE(1E5,1,-1E4))", "1 formula"),
    "chain": ("C1", "200,001 formulas"),
    "remaining sums": ("C1", "15,001 formulas"),
    "text in every cell": ("1", "too large"),
}


def _write(path: Path, case: str) -> None:
    with xlsxwriter.Workbook(path, {"use_future_functions": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_array_formula("A1:A1", CASES[case][0])
        book.define_name("itself", '=INDIRECT("itself")')
        for n in range(41):
            book.define_name(f"twice_{n}", f"=twice_{n + 1}+twice_{n + 1}" if n < 40 else "=1")
        if case == "chain":
            sheet.write_column("C1", [f"=C{row + 2}+1" for row in range(200_000)])
        if case == "remaining sums":
            sheet.write_column("C1", [f"=MAX(C{row + 2}:C15001)" for row in range(15_000)])
        if case == "text in every cell":
            sheet.write_array_formula("C1:C100000", _LONG)


def _cap() -> None:
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


@pytest.mark.full
@pytest.mark.parametrize("case", CASES)
def test_the_report_names_the_cause(case, tmp_path):
    _write(tmp_path / "book.xlsx", case)
    command = [sys.executable, "-m", "xlcredit", "recalc", "book.xlsx", "--out", "new.xlsx"]
    child = subprocess.run(
        command, cwd=tmp_path, preexec_fn=_cap, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert child.returncode >= 0, "stopped by a cap"
    assert CASES[case][1] in child.stdout
    assert "Traceback" not in child.stdout
