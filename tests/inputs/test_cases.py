import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import ribsweep as rs

CLEAN = "name,p_h,h_b,h_L,Re\nMöbius,10,1,0.05,200000\nKoch,7.5,2,0.125,100000\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def swept(content, **options):
    Path("cases.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return rs.sweep("tube", "cases.csv", **options).compute()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,,,,\n"),
        CLEAN.replace("p_h", "P/H").replace("Re", "RE [-]"),
        CLEAN.replace("100000", "1.0D+05"),
        CLEAN.replace("100000", '"100,000"'),
        "Rib tests, March\n\n" + CLEAN + "# end\n",
        "```csv\n" + CLEAN + "Total,17.5,3,0.175,300000\n```\n",
        CLEAN.replace("Re\n", "Re\n,[-],-,-,(-)\n"),
        CLEAN.replace("7.5", "７.５"),
        GERMAN,
        "sep=;\n" + GERMAN.replace("200000", "200.000").replace("100000", "1,0E+05"),
    ],
)
def test_tables_as_people_save_them(content):
    result = swept(content)
    xr.testing.assert_identical(result, swept(CLEAN))
    assert float(result.R[0]) == pytest.approx(3.045249, abs=1e-6)
    assert result["name"].values.tolist() == ["Möbius", "Koch"]


def test_workbooks_and_data_frames():
    expected, book = swept(CLEAN), openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet, frame = book.create_sheet(), pd.read_csv("cases.csv")
    for row in (["Rib tests"], [], list(frame), *frame.values.tolist()):
        sheet.append([None, *row])
    book.save("cases.xlsx")
    for source in ("cases.xlsx", frame, frame.set_index("name")):
        xr.testing.assert_identical(rs.sweep("tube", source).compute(), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("7.5", "seven"), "row 3, column 'p_h': 'seven' is not a number"),
        (CLEAN.replace("7.5", "7,5"), "row 3 has more cells"),
        (CLEAN.replace("7.5", "=5+2"), "row 3"),
        ("p_h;h_b;h_L;Re\n10;1;5e-2;200.000\n", "row 2, column 'Re'.*ambiguous"),
        (CLEAN.replace("name", "P/H"), "both mean p_h"),
        (CLEAN.replace("h_b", "width"), "needs h_b"),
        (CLEAN.partition("\n")[0], "no rows"),
        (CLEAN.partition("\n")[2], "no header"),
        ("", "no header"),
        (b"\x00\x01\x02\xff\xfe", "not text|no header"),
        (b"PK\x03\x04broken", "workbook"),
    ],
)
def test_faulty_tables_name_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        swept(content)


def test_an_empty_cell_flags_its_row_only(cli):
    Path("runs.csv").write_text("method,p_h,Re\nhan,10,2e5\nhan,,2e5\n,10,2e5\nhan,10,-1\n")
    records = json.loads(cli("eval", "tube", "h_L=0.05", "--cases", "runs.csv", "--json").out)
    assert [r["status"] for r in records] == [0, 8, 8, 8]
    assert [r["R"] for r in records] == [pytest.approx(3.2), None, None, None]


def test_labels_ride_along_and_survive_the_file():
    table = 'id,R,beta,"note / x",status,p_h\n007,3.1,1,"a ""b""",ok,10\n008,,2,=1+1,ok,12\n'
    result = swept(table, labels=["R"], h_b=1, h_L=[0.02, 0.05], Re=2e5)
    assert result.R.dims == ("case", "h_L")
    assert result["id"].values.tolist() == ["007", "008"]
    assert result["note_x"].values.tolist() == ['a "b"', "=1+1"]
    np.testing.assert_array_equal(result.R_given, [3.1, np.nan])
    assert "status_given" in result.coords
    Path("cases.csv").unlink()
    for name in ("again.nc", "again.zarr"):
        xr.testing.assert_equal(rs.run(result.ribsweep_spec, name), result)


def test_cases_are_found_beside_the_sweep_file():
    Path("study").mkdir()
    Path("study/ribs.csv").write_text(CLEAN, encoding="utf-8")
    Path("study/run.toml").write_text('model = "tube"\ncases = "ribs.csv"\n')
    xr.testing.assert_equal(rs.run("study/run.toml"), swept(CLEAN))


def test_units_in_headings_and_cells():
    Path("c.csv").write_text(
        "D_pipe [in],D_cable (mm),pitch,wire_height\n10.25,105.029,1.5 in,0.00254\n"
    )
    result = rs.sweep("cable", "c.csv", config="a", helix_factor=0.89, Re=2000)
    assert float(result.f_darcy[0]) / 4 == pytest.approx(0.022730, abs=5e-7)
    assert result.D_pipe.units == "m"


def test_a_row_of_units():
    Path("c.csv").write_text(
        "D_pipe,D_cable,pitch,wire_height\nin,in,in,mm\n10.25,4.135,1.5,2.54\n"
    )
    result = rs.sweep("cable", "c.csv", config="a", helix_factor=0.89, Re=2000)
    assert float(result.f_darcy[0]) / 4 == pytest.approx(0.022730, abs=5e-7)


def test_other_code_pages_keep_their_numbers_and_get_a_warning(caplog):
    result = swept(CLEAN.replace("Möbius", "Кобзарь").encode("cp1251"))
    assert "Windows-1252" in caplog.text
    np.testing.assert_array_equal(result.R, swept(CLEAN).R)


def test_a_column_may_not_repeat_an_input():
    with pytest.raises(ValueError, match="Re is both"):
        swept(CLEAN, Re=1e5)
