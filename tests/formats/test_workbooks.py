"""An .xlsx workbook with one filled sheet reads as that sheet's CSV would."""

import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from spherebound._io import files
from support import all_points

Q = np.array([[-3, 0.1, 1e-7], [0.1, 2, 5], [0, 0, 1 / 4]])
NAMES = ("a, b", 'the "c"', "é 1 2")
FRAME = pd.DataFrame(Q, NAMES, NAMES)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def edited(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(file, "w", 8) as after:
        members = {name: before.read(name) for name in before.namelist()}
        assert any(old in member for member in members.values())
        for name, member in members.items():
            after.writestr(name, member.replace(old, new))
    return file.getvalue()


@pytest.mark.parametrize("place", [{}, {"startrow": 3, "startcol": 2}])
def test_what_pandas_saves(read_quietly, place):
    file = io.BytesIO()
    FRAME.to_excel(file, engine="openpyxl", **place)
    problem = read_quietly(file.getvalue(), kind="qubo")
    assert problem.labels == NAMES
    for x in all_points(3, "binary"):
        assert problem.evaluate(x) == pytest.approx(x @ Q @ x, rel=1e-15)


def test_a_list(read_quietly):
    rows = [["from", "to", "weight"], ["Ann", "Bob", 2], ["Bob", "Cy", 0.5]]
    problem = read_quietly(workbook(edges=rows))
    assert (problem.labels, problem.evaluate([1, -1, 1])) == (("Ann", "Bob", "Cy"), 2.5)


def test_a_formula_counts_as_its_stored_result(read_quietly):
    content = workbook(Q=[[1.5, 2.5], [0.5, "=A1+B1"]])
    with pytest.raises(ValueError, match="line 2: the formula in B2 has no stored result"):
        read_quietly(content, kind="qubo")
    computed = edited(content, b"</f><v", b"</f><v>4</v><x")
    assert read_quietly(computed, kind="qubo").evaluate([0, 1]) == 4


def test_a_wrong_stated_size_loses_no_cell(read_quietly):
    content = edited(workbook(Q=Q.tolist()), b'ref="A1:C3"', b'ref="A1:B2"')
    assert read_quietly(content, kind="qubo").n == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(Q=[[1]], Notes=[["x"]]), "2 filled sheets, 'Q', 'Notes'"),
        (workbook(), "no filled sheet"),
        (workbook(Q=[[], *[[1, 2, 3, 4]] * 3, [1, 2, "#DIV/0!", 4]]), "line 5: .*'#DIV/0!'"),
        (workbook(Q=Q.tolist())[:-30], "damaged or truncated"),
        (edited(workbook(Q=Q.tolist()), b"</sheetData>", b""), "not a usable workbook"),
        (edited(workbook(Q=Q.tolist()), b'<row r="3"', b'<row r="999999999"'), "more than"),
    ],
    ids=range(6),
)
def test_refusals(read_quietly, content, message):
    with pytest.raises(ValueError, match=message):
        read_quietly(content, kind="qubo")


def test_the_limits_of_packed_files_hold(read_quietly, monkeypatch):
    monkeypatch.setattr(files, "_FREE_BYTES", 10_000)
    padded = edited(workbook(Q=[[1]]), b"</sheetData>", b" " * 10**7 + b"</sheetData>")
    scattered = workbook(Q=[{16_000: 1}] * 200)
    for content in (padded, scattered):
        with pytest.raises(ValueError, match="expands more than 200 times"):
            read_quietly(content, kind="qubo")


def test_the_missing_extra_is_named(read_quietly, monkeypatch):
    content = workbook(Q=[[1]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"\[xlsx\]"):
        read_quietly(content, kind="qubo")
