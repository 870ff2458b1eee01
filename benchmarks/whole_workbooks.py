"""The time in our functions during a full recalculation of each template."""

import os
import subprocess
import sys
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.environments import ONE_THREAD, released_python
from benchmarks.harness import Line, duration, job, real_data, speed_line
from xlcredit.templates import TEMPLATES

_FILES = {
    "copula-fit": ["dj30_prices_1991_2000.csv"],
    "basket": ["cdx_na_ig_s7_spreads_bp.csv"],
    "tranche": ["cdx_na_ig_s7_spreads_bp.csv"],
    "portfolio": ["synthetic_loans_5000.csv", "gcpm_portfolio_3000.csv"],
    "lifetime-loss": ["synthetic_loans_5000.csv"],
    "rating-validation": ["sp_defaults_1981_2000.csv"],
}
_COMPARED = {("basket", "cdx_na_ig_s7_spreads_bp.csv"), ("portfolio", "synthetic_loans_5000.csv")}

# For either version. Filling the template compiles and loads; then it is recalculated with nothing remembered.
_TIMER = """
import sys, time
from importlib.util import find_spec
from pathlib import Path
from xlcredit.cli import main

if find_spec("xlcredit.engine"):
    from xlcredit.engine import addin
    from xlcredit.review.recalc import recalculate
    from xlcredit.spec.memory import forget
    entry = "reply"
else:
    from xlcredit.hosts.embedded import addin
    from xlcredit.hosts.recalc import recalculate
    entry, forget = "call", lambda: None

def timed(*arguments, **options):
    start = time.process_time()
    result = untimed(*arguments, **options)
    seconds.append(time.process_time() - start)
    return result

main(["new", *sys.argv[1:], "--out", "filled.xlsx"])
forget()
seconds, untimed = [], getattr(addin, entry)
setattr(addin, entry, timed)
report = recalculate(Path("filled.xlsx"), Path("again.xlsx"))
print(sum(seconds), len(seconds), len(report.errors) + len(report.unevaluated))
"""


def _timed(python: str, template: str, file: str) -> tuple[float, int, str]:
    """The processor time, the number of calls, and any fault."""
    command = [python, "-c", _TIMER, template, *(["--data", str(real_data(file))] if file else [])]
    if template == "lifetime-loss":
        command += ["--matrix", str(files("xlcredit") / "samples" / "matrix.csv")]
    with TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        return 1.0, 0, done.stderr.strip()[-300:]
    seconds, calls, failed = done.stdout.split()[-3:]
    return float(seconds), int(calls), f"{failed} formulas failed" if int(failed) else ""


@job
def whole_workbooks() -> Iterator[Line]:
    """Processor time in our functions for each template, on a real file where one fits and otherwise on its sample"""
    for template in TEMPLATES:
        for file in _FILES.get(template, [""]):
            ours, calls, fault = _timed(sys.executable, template, file)
            case = f"{template}, {Path(file).stem or 'sample'}"
            if (template, file) in _COMPARED:
                theirs, _, their_fault = _timed(released_python(), template, file)
                yield speed_line(case, ours, "0.1.0", theirs, None, fault or their_fault)
            else:
                yield Line(case, duration(ours), f"{calls:,} calls", fault=fault)
