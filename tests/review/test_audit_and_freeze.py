"""`xlcredit audit` and `xlcredit freeze`."""

import math
import re

import openpyxl
import pytest
import xlsxwriter
from engine.bare_calc import recalculated_by_bare_calc
from engine.books import copy_of, new_book, parts_of, recalc, rewrite, with_rows, write_book
from pyopenvba import ExcelFile

from xlcredit.cli import main
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.hosts.excel.build import with_wrappers
from xlcredit.review import recompute
from xlcredit.review.locking import _INVITATION
from xlcredit.templates import TEMPLATES, shipped
from xlcredit.templates.outcome import problems

THIRD = 1 / 3  # Sheppard: P(X <= 0, Y <= 0) = 1/4 + arcsin(rho)/(2 pi), at rho = 0.5
TAIL = (math.erfc(6 / math.sqrt(2)) / 2) ** 2  # two independent normals below -6
SHARED = (
    '<row r="1"><c r="A1"><v>0</v></c><c r="B1"><f t="shared" si="0" ref="B1:B2">ND2($C$1,0,A1)</f><v>0.25</v></c>'
    '<c r="C1"><v>0</v></c></row>'
    '<row r="2"><c r="A2"><v>0.5</v></c><c r="B2"><f t="shared" si="0"/><v>0.3</v></c></row>'
)


def audited(path, code=1, sheet="Cells"):
    out = path.with_name("report.xlsx")
    assert main(["audit", str(path), "--out", str(out), "--force"]) == code
    assert not any(one.formulas for one in read_workbook(Package(out)).sheets)
    header, *rows = openpyxl.load_workbook(out)[sheet].iter_rows(min_row=3, values_only=True)
    return {row[1]: dict(zip(header, row, strict=True)) for row in rows}


def frozen(path, code=0, out=None):
    out = out or copy_of(path)
    assert main(["freeze", str(path), "--out", str(out)]) == code
    return read_workbook(Package(out))


def formulas_of(sheet):
    return [str(formula.area) for formula in sheet.formulas if formula.text != '""']


def test_audit_lists_the_worst_first_and_a_tail_cannot_hide(tmp_path):
    cells = {
        "A1": ("=XC_BVN(0,0,0.5)", THIRD),
        "A2": ("=Module1.ND2(0,0,0.5)", 0.34),
        "A3": ("=ND2(-6,-6,0)", 3 * TAIL),
        "A4": ("=2*nd2(-6,-6,0)", 0),
        "A5": ("=tsc(-1,-2,0.3,4,1)", -0.1183),  # what Bikas's listing gives
        "A6": ("=ND2(0,0,1.2)", 0.5),
        "B1": ("=A2*3", 1.02),
        "B3": ("=A1-0.3333333333", 3.33e-11),
        "B2": ('="ND2(0,0,0)"', "ND2(0,0,0)"),
    }
    path = tmp_path / "old.xlsm"
    path.write_bytes(with_wrappers(write_book(tmp_path / "old.xlsx", cells)))
    rows = audited(path)
    assert list(rows) == ["A6", "A5", "A4", "A3", "A2", "A1"]
    assert [row["Status"] for row in rows.values()] == ["differs"] * 5 + ["agrees"]
    assert rows["A5"]["Right value"] == pytest.approx(0.0267110826, abs=1e-10)  # by quadrature
    assert [rows["A3"][key] for key in ("Difference", "Stored / right")] == pytest.approx([2 * TAIL, 3], 1e-9, 0)
    assert rows["A6"]["Right value"] == "#NUM!"
    assert "rho" in rows["A6"]["Note"]
    assert rows["A2"]["Formula"] == "=Module1.ND2(0,0,0.5)"
    knock_on = {cell: row["Right value"] for cell, row in audited(path, sheet="Knock-on").items()}
    assert knock_on == pytest.approx({"B1": 1})


def test_audit_says_what_it_could_not_check(tmp_path):
    cells = {
        "A1": ("=GumbelCopula(2)", 0.4),
        "A2": ("=ND2(0,0,MyMacro())", 0.3),
        "A3": ("=biv1(0,0,0.5)", 0.3),
        "A4": ("=ND2(0,0,B4)", THIRD),
        "B4": ("=RAND()", 0.5),
        "A5": ("=ND2(0,0,B5)", 0.3),
        "B5": ("=MyMacro()", 0.5),
        "A6": ("=joint*1", THIRD),
        "A7": ('=IF(ND2(0,0,0)>0,"=1+1")', "<r>&</r>"),
    }
    rows = audited(write_book(tmp_path / "old.xlsx", cells, {"joint": "=XC_BVN(0,0,0.5)"}))
    statuses = ["random", "not recomputed", "not recomputed", "agrees", "differs", "agrees", "differs"]
    assert [rows[cell]["Status"] for cell in sorted(rows)] == statuses
    assert "MYMACRO" in rows["A2"]["Note"]
    assert "stored value of Data!B5" in rows["A5"]["Note"]
    assert (rows["A7"]["Stored value"].strip(), rows["A7"]["Right value"]) == ("<r>&</r>", "=1+1")


def test_shared_formulas_are_shown_as_they_read_in_their_cells(tmp_path):
    path = with_rows(tmp_path / "book.xlsx", SHARED)
    assert audited(path)["B2"]["Formula"] == "=ND2($C$1,0,A2)"
    data, log = frozen(path).sheets
    assert (data.formulas, data.values[2, 2]) == ([], pytest.approx(THIRD))
    assert "=ND2($C$1,0,A2)" in log.values.values()


def test_a_current_workbook_passes_its_audit(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"A1:C3": "=XC_PAD(XC_BVN(0,0,{0;0.5}),3,3)"})
    recalc(path)
    assert list(audited(copy_of(path), code=0)) == ["A1", "A2"]


MACROS = """Function BVTL(nu, a, b, r)
    BVTL = Helper(a)  ' not Tidy
End Function
Private Function Helper(a)
End Function
Public Function MyVaR(p)
End Function
Sub Tidy()
End Sub
"""


def test_audit_lists_the_macros_that_it_did_not_check_and_does_not_pass(tmp_path, capsys):
    cells = {"A1": ("=XC_BVN(0,0,0)", 0.25), "A2": ("=DSUM(C1:C2,1,D1:D2)+_xlfn.NEWER(1)", 1)}
    path = tmp_path / "ours.xlsm"
    path.write_bytes(with_wrappers(write_book(tmp_path / "ours.xlsx", cells)))
    audited(path, code=0)
    cells |= {"A3": ("=MyVaR(1)", 5), "A4": ("=2*Module1.MyVaR(1)", 5), "A5": ("=BDP(1)", 5)}
    path.write_bytes(with_wrappers(write_book(tmp_path / "ours.xlsx", cells)))
    with ExcelFile(path) as book:
        book.vba_project().add_module("Module1", MACROS)
        book.save()
    assert [row["Status"] for row in audited(path, code=1).values()] == ["agrees"]
    assert capsys.readouterr().out.split("Macros not checked:\n")[1].split("\n\n")[0].splitlines() == [
        "  Module1.MyVaR: called by Data!A4 and 1 more",
        "  BDP (not in this file): called by Data!A5",
        "  Module1.Tidy: no formula calls it",
    ]
    assert "Module1.Tidy" in read_workbook(Package(tmp_path / "report.xlsx")).sheets[0].values.values()


def test_a_changed_input_cannot_relabel_a_frozen_result(tmp_path):
    cells = {"A1": 0.5, "A2": "=A1+0", "A3": '="At "&TEXT(A2,"0%")', "A4": "=IF(B1>0,A1)", "A5": "=XC_BVN(0,0,A2)"}
    path = write_book(tmp_path / "book.xlsx", cells | {"B1": "x", "B2": '=B1&"y"', "B3": "=COUNTA(C:C)"})
    assert formulas_of(frozen(path).sheets[0]) == ["A2", "B2", "B3"]
    edited = rewrite(copy_of(path), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(">0.5<", ">0.9<", 1))
    values = recalc(edited).values["Data"]
    assert [values[cell] for cell in ("A1", "A3", "A4", "B3")] == [0.9, "At 50%", 0.5, 0]
    assert values["A6"].startswith("FROZEN COPY")


def test_a_frozen_copy_says_so_and_invites_no_edit(tmp_path):
    with new_book(path := tmp_path / "book.xlsx") as book:
        front, inputs = book.add_worksheet("Report"), book.add_worksheet("Inputs")
        front.write("A1", "Losses", book.add_format({"font_size": 17}))
        front.write("A2", "=XC_BVN(0,0,Inputs!A2)")
        front.write("A3", "=1-Inputs!A2")
        inputs.write("A1", "The assumptions. Change a yellow cell, and everything follows.")  # as in release 0.1.0
        inputs.write("A2", 0.5, book.add_format({"bg_color": "#FFF9DB", "locked": False}))
        inputs.write("A3", "Yellow Corp")
        inputs.activate()
    frozen(path)
    copy = openpyxl.load_workbook(copy_of(path))
    front, inputs, _ = copy
    assert (copy.active, front["A1"].value) == (front, "FROZEN COPY: Losses")
    assert inputs["A1"].value == "The assumptions. This copy is frozen; make changes in the original."
    assert front["A3"].value == 0.5
    assert inputs["A3"].value == "Yellow Corp"
    assert inputs["A2"].fill.fgColor.rgb != "FFFFF9DB"
    assert (front.protection.sheet, inputs.protection.sheet, inputs["A2"].protection.locked) == (True, True, True)


def test_text_saved_in_its_cell_invites_no_edit_either(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx", {"constant_memory": True}) as book:  # inline strings
        sheet = book.add_worksheet()
        sheet.write("A1", "The assumptions. Change a yellow cell.")
        sheet.write("A2", 0.5, book.add_format({"bg_color": "#FFF9DB"}))
        sheet.write("A3", "=XC_BVN(0,0,A2)")
    assert frozen(path).sheets[0].values[1, 1].endswith("make changes in the original.")


def test_a_data_table_over_a_frozen_result_is_frozen_too(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"A1": 0, "E1": "=XC_BVN(0,0,A1)", "D2": 0.5, "E2": 777})
    table = '<f t="dataTable" ref="E2" r1="A1"/><v>777</v>'
    data, log = frozen(rewrite(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace("<v>777</v>", table))).sheets
    assert (data.formulas, data.values[2, 5]) == ([], pytest.approx(THIRD))
    assert "{=TABLE(,A1)}" in log.values.values()


def test_names_saved_by_an_office_add_in_are_ours(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"A1": ("=_xldudf_XC_BVN(0,0,0.5)", THIRD)})
    assert audited(path, code=0)["A1"]["Status"] == "agrees"
    assert frozen(path).sheets[0].formulas == []


@pytest.fixture
def mixed(tmp_path):
    cells = {
        "A1": 0.5,
        "A2": "=XC_BVN(0,0,A1)",
        "A3": "=A2*3",
        "A4": "=1+2*XC_BVN(0,0,A1)",
        "A5": "=joint*6",
        "A6": "=twice+SUM(both)",
        "B1": "=left_joint",
        "B2": "=IF(A1>0,1,XC_BVN(0,0,0))",
        "B3": '=K_tau({1;2;3;4},{1;"";2;5})',
        "C1:D3": '=XC_PAD({"=1+1",2},3,2)',
        "E1": "=COUNTA(C1:D3)",
        "E2": "=IFERROR(F1,7)",
        "E3": '=IF(ISTEXT(C3),"text","blank")',
        "F1": "=XC_BVN(0,0,2)",
        "G1:G2#": "=XC_BVN(0,0,{0;0.5})",
        "H1": "=SUM(ANCHORARRAY(G1))",
    }
    names = {
        "joint": "=XC_BVN(0,0,Data!$A$1)",
        "twice": "=2*joint",
        "Data!both": "=XC_BVN(0,0,{0;0.5})",
        "left_joint": "=XC_BVN(0,0,Data!XFD1)",  # the cell to the left
    }
    return write_book(tmp_path / "mixed.xlsx", cells, names)


def test_freeze_replaces_our_calls_and_keeps_native_formulas(mixed):
    before = recalc(mixed).values["Data"]
    copy_of(mixed).unlink()
    book = frozen(mixed)
    data, log = book.sheets
    assert formulas_of(data) == ["E1", "E2", "A3", "E3", "A5", "A6"]
    assert [data.values[row, 1] for row in range(2, 7)] == pytest.approx([THIRD, 1, 5 / 3, 2, 1.25])
    assert (data.values[1, 2], data.values[1, 3], data.values[1, 8]) == pytest.approx((THIRD, "=1+1", 7 / 12))
    assert not any("XC_" in text for text in book.names.values())
    after = recalc(copy_of(mixed)).values["Data"]
    assert after.pop("I1").startswith("FROZEN COPY")
    assert after == before
    texts = list(log.values.values())
    assert log.formulas == []
    assert {"=1+2*XC_BVN(0,0,A1)", "=XC_BVN(0,0,Data!$A$1)", "C1:D3", "numba", "xlcredit"} <= set(texts)
    assert any(text.startswith("K_tau: ") for text in texts)


def test_freeze_never_passes_an_old_value_for_a_current_one(tmp_path, capsys):
    path = tmp_path / "book.xlsx"
    with new_book(path) as book:
        sheet = book.add_worksheet("Frozen formulas")
        sheet.write_formula("A1", "=XC_BVN(0,0,MyMacro())", None, 0.3)
        sheet.write_formula("A2", "=A1*2", None, 0.6)
        sheet.conditional_format("B1", {"type": "formula", "criteria": "=XC_BVN(0,0,0)>0"})
    data, log = frozen(path, code=1).sheets
    assert (str(data.values[1, 1]), data.values.get((2, 1)), log.name) == ("#N/A", None, "Frozen formulas 2")
    printed = capsys.readouterr().out
    assert "MYMACRO" in printed
    assert "conditional format" in printed


@pytest.mark.parametrize("formula", ["=XC_BVNN(0,0,0)", "=1*xc_later(0)", "=later"])
def test_an_xc_name_that_the_catalogue_lacks_never_passes(tmp_path, formula):
    cells = {"A1": ("=XC_BVN(0,0,0)", 0.25), "A2": (formula, 0.9)}
    path = write_book(tmp_path / "book.xlsx", cells, {"later": "=XC_LATER(0)"})
    assert {cell: row["Status"] for cell, row in audited(path).items()} == {"A1": "agrees", "A2": "not recomputed"}
    assert str(frozen(path, code=1).sheets[0].values[2, 1]) == "#N/A"


def test_freeze_leaves_nothing_for_excel_to_repair_or_look_for(tmp_path):
    path = tmp_path / "book.xlsx"
    with new_book(path) as book:
        book.add_worksheet().add_table("A1:A2", {"columns": [{"formula": "=[1]!XC_BVN(0,0,0)"}]})
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = f'<Relationship Id="c" Type="{kinds}/calcChain" Target="calcChain.xml"/>'
    links += f'<Relationship Id="e" Type="{kinds}/externalLink" Target="externalLinks/externalLink1.xml"/>'
    listed = '</sheets><externalReferences><externalReference r:id="e"/></externalReferences>'
    add_in = f'<Relationships><Relationship Id="a" Type="{kinds}/externalLinkPath" Target="xlcredit.xlam"/>'
    rewrite(path, "xl/_rels/workbook.xml.rels", lambda xml: xml.replace("<Relationship ", links + "<Relationship ", 1))
    rewrite(path, "xl/workbook.xml", lambda xml: xml.replace("</sheets>", listed))
    rewrite(path, "xl/calcChain.xml", lambda _: '<calcChain><c r="A2" i="1"/></calcChain>')
    rewrite(path, "xl/externalLinks/externalLink1.xml", lambda _: "<externalLink/>")
    rewrite(path, "xl/externalLinks/_rels/externalLink1.xml.rels", lambda _: add_in + "</Relationships>")
    assert frozen(path).sheets[0].values[2, 1] == 0.25
    rest = str({part: content for part, content in parts_of(copy_of(path)).items() if "frozen" not in part})
    assert not any(word in rest for word in ("calcChain", "external", "XC_BVN"))


def test_a_frozen_paper_keeps_its_charts_and_its_verdict(tmp_path):
    out = tmp_path / "paper.xlsx"
    frozen(shipped("melchiori"), out=out)
    assert parts_of(shipped("melchiori")).keys() < parts_of(out).keys()
    report = recalc(out)
    assert (problems(report), report.differences) == ([], [])


@pytest.mark.needs_calc
def test_a_frozen_copy_recalculates_to_the_same_values_in_calc_without_the_extension(mixed):
    ours = frozen(mixed).sheets[0]
    # A wrong stored value shows that Calc really recalculates.
    rewrite(copy_of(mixed), "xl/worksheets/sheet1.xml", lambda xml: xml.replace("*3</f><v>", "*3</f><v>9"))
    (path,) = recalculated_by_bare_calc(copy_of(mixed))
    theirs = read_workbook(Package(path)).sheets[0]
    for place, value in ours.values.items():
        assert theirs.values[place] == (pytest.approx(value, rel=1e-12) if isinstance(value, float) else value), place


@pytest.mark.parametrize("command", ["audit", "freeze"])
def test_refusals_and_interruption_change_no_file(command, mixed, tmp_path, capsys, monkeypatch):
    def refused(book, out, *flags, code=2):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        assert main([command, str(book), "--out", str(tmp_path / out), *flags]) == code
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        return capsys.readouterr().err

    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "text.xlsx").write_text("a,b")
    assert "does not exist" in refused(tmp_path / "none.xlsx", "new.xlsx")
    assert "not an .xlsx" in refused(tmp_path / "text.xlsx", "new.xlsx")
    assert "already exists" in refused(mixed, "text.xlsx")
    assert "the workbook itself" in refused(mixed, mixed.name, "--force")
    assert "must end in .xlsx" in refused(mixed, "new.csv")
    monkeypatch.setattr(recompute, "evaluate", interrupt)
    assert "interrupted" in refused(mixed, "text.xlsx", "--force", code=130)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_templates_notes_ask_for_edits_only_in_words_that_freezing_withdraws(name):
    sheets = read_workbook(Package(shipped(name))).sheets
    notes = [text for sheet in sheets for (_, column), text in sheet.values.items() if column == 1]
    assert any(_INVITATION.search(str(text)) for text in notes)
    left = [_INVITATION.sub("", str(text)) for text in notes]
    assert [text for text in left if re.search(r"\b(Paste|Fill|List|Leave|[Rr]eplace) (the|values|this)", text)] == []
