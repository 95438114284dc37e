import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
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


FLOW = {"h_b": 1, "h_L": 0.05, "Re": 2e5}


def test_the_sheet_is_the_first_visible_one_with_values():
    book = openpyxl.Workbook()
    book.active.sheet_state = "hidden"
    sheets = [book.active, book.create_sheet(), book.create_sheet()]
    contents = ([["p_h"], [5]], [["p_h", "pitch over height"], ["Re", "Reynolds"]], [["p_h"], [10]])
    for sheet, rows in zip(sheets, contents, strict=True):
        for row in rows:
            sheet.append(row)
    book.active = 2
    book.save("book.xlsx")
    assert rs.sweep("tube", "book.xlsx", **FLOW).p_h.values.tolist() == [10]


def test_a_unit_in_a_cells_format_counts():
    book = openpyxl.Workbook()
    book.active.append(["diameter"])
    book.active.append([40])
    book.active["A2"].number_format = '0.0 "mm"'
    book.save("book.xlsx")
    assert rs.sweep("tube", "book.xlsx", R=3, rib_height=0.001, Re=1e5).diameter.item() == 0.04


@pytest.mark.parametrize(
    ("top", "value", "number_format"),
    [
        ([["h_L [%]", "load [%]"]], 0.07, "0.0%"),
        ([["h_L", "load"], ["%", "%"]], 0.07, "0%"),
        ([["h_L", "load [%]"]], 0.07, "0%"),
        ([["h_L [%]", "load [%]"]], 7, "General"),
    ],
)
def test_a_cell_that_shows_a_percentage_is_read_as_it_shows(top, value, number_format):
    book = openpyxl.Workbook()
    for row in [*top, [value, value]]:
        book.active.append(row)
    for cell in book.active[len(top) + 1]:
        cell.number_format = number_format
    book.save("book.xlsx")
    result = rs.sweep("tube", "book.xlsx", R=3, Re=1e5)
    assert (result.h_L.item(), result["load"].item()) == (0.07, 7)


def test_a_radius_is_not_R(cli):
    result = swept("p_h,r\n10,0.02\n", **FLOW)
    assert (round(result.R.item(), 6), result.r_given.item()) == (3.045249, 0.02)
    assert swept("r\n3.2\n", h_L=0.05, Re=2e5).R.item() == 3.2
    assert "radius" in cli("eval", "tube", "r=0.02", "p_h=10", "h_L=0.05", "Re=2e5", status=2).err


def test_comments_and_numbered_runs():
    assert swept("run,p_h\na,10\n# b,8\n#7,9\n", **FLOW).p_h.values.tolist() == [10]
    assert swept("run,p_h\n#1,10\n#2,8\n", **FLOW).run.values.tolist() == ["#1", "#2"]
    assert swept("p_h,run\n#DIV/0!,a\n10,b\n", **FLOW).status.values.tolist() == [8, 0]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("header", ["p_h h_b", "p_h,h_b"])
def test_what_numpy_saves(header, delimiter):
    np.savetxt("saved.txt", [[10, 1], [8, 2]], header=header, delimiter=delimiter)
    result = rs.sweep("tube", "saved.txt", h_L=0.05, Re=2e5)
    assert (result.p_h.values.tolist(), result.h_b.values.tolist()) == ([10, 8], [1, 2])


FRAME = pd.DataFrame({"p_h": [10, 8.5], "h_b": [1, 2]}, index=[7, 3])


@pytest.mark.parametrize(
    "source",
    [
        FRAME.to_dict(),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        {"p_h": FRAME.p_h, "h_b": FRAME.h_b[::-1]},
        FRAME.to_xarray(),
        FRAME.to_records(index=False),
        pl.from_pandas(FRAME),
    ],
    ids=lambda source: type(source).__name__,
)
def test_tables_in_memory(source):
    result = rs.sweep("tube", source, h_L=0.05, Re=2e5)
    assert (result.p_h.values.tolist(), result.h_b.values.tolist()) == ([10, 8.5], [1, 2])


def test_a_label_stays_as_typed_and_keeps_its_unit():
    result = swept("run,span [mm],drop,p_h\n,,kPa,\n1.1,2.50,3,10\n1.10,3.25,4,8\n", **FLOW)
    assert result.run.values.tolist() == ["1.1", "1.10"]
    assert (result.span_mm.values.tolist(), result.span_mm.units) == ([2.5, 3.25], "mm")
    assert (result["drop"].values.tolist(), result["drop"].units) == ([3, 4], "kPa")
    xr.testing.assert_identical(rs.run(result.ribsweep_spec, "again.nc"), result)


def test_a_tilde_in_any_path(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    Path("home/ribs.csv").write_text(CLEAN, encoding="utf-8")
    Path("home/run.toml").write_text('model = "tube"\ncases = "~/ribs.csv"\n')
    cli("run", "~/run.toml", "--output=~/out.nc")
    assert rs.run("~/run.toml", "~/again.nc").equals(xr.load_dataset("home/out.nc"))


def test_validate_names_the_rows_that_it_leaves_out():
    Path("runs.csv").write_text("p_h,h_b,h_y [%],R_measured\n10,1,5,3.2\n10,,5,3\n8,1,5,\n")
    with pytest.warns(UserWarning, match=r"2 of the table's rows \(3, 4\)"):
        assert rs.validate("runs.csv").h_L[0] == 0.05


@pytest.mark.parametrize("german", [False, True])
def test_a_long_table_means_the_same_in_bulk_as_cell_by_cell(german, monkeypatch, random):
    cells = ["10", "7.5", "1.234", " 8 ", "", "n/a", "1e1", "1.0D+01", "７", "#REF!", "+9", "-0"]
    rows = [
        f"run {n},{cells[n % 12]},{h:.17g},{n / 4}" for n, h in enumerate(random.log(1, 5, 3000))
    ]
    text = "Title\nname,p_h,rib_height,time\n,-,mm,s\n" + "\n".join(rows) + "\nTotal,1,2,3\n"
    text = text.replace(",", ";").replace(".", ",") if german else text
    rest = {"h_b": 1, "diameter": 0.1, "Re": 2e5}
    with monkeypatch.context() as patch:
        patch.setattr("ribsweep.inputs.tables.sheets._from_rows", None)
        bulk = swept(text, **rest)
        with pytest.raises(ValueError, match="row 10, column 'p_h': 'ten' is not"):
            swept(text.replace("1e1", "ten"), **rest)
    monkeypatch.setattr("ribsweep.inputs.tables.sheets._in_bulk", lambda *_: None)
    xr.testing.assert_identical(bulk, swept(text, **rest))
    expected = [10, 7.5, 1.234, 8, np.nan, np.nan, 10, 10, 7, np.nan, 9, 0]
    np.testing.assert_array_equal(bulk.p_h[:12], expected)
    xr.testing.assert_identical(rs.run(bulk.ribsweep_spec, "again.nc"), bulk)


def test_parquet_goes_out_and_in_with_its_units():
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.schema([pa.field("diameter", pa.float64(), metadata={"units": "mm"})])
    pq.write_table(pa.table([[40.0, 50.0]], schema=schema), "in.parquet")
    rs.export(rs.sweep("tube", "in.parquet", R=3, rib_height=0.001, Re=1e5), "out.parquet")
    table = pq.read_table("out.parquet")
    assert table["diameter"].to_pylist() == [0.04, 0.05]
    assert table.schema.field("diameter").metadata[b"units"] == b"m"
