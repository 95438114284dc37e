"""Headings as spreadsheets wrap them and as old code pages spell them."""

from pathlib import Path

import openpyxl
import pytest
from samples import TUBE

import ribsweep as rs

DUCT = {"p_h": 10, "h_D": 0.06, "aspect_ratio": 1, "Re": 3e4}


@pytest.mark.parametrize(
    "heading",
    [
        "Rib\nangle [deg]",
        "Rib \r\n angle\n(deg)",
        "Rib\tangle\u2003[ deg ]",
        "Rib_x000D_\nangle [deg]",
        "Rib an\u00adgle\ndeg",
        "RIB_ANGLE（DEG）",
    ],
)
def test_a_wrapped_heading_names_its_input(heading):
    Path("runs.csv").write_text(f'run,"{heading}"\na,45\n', encoding="utf-8")
    book = openpyxl.Workbook()
    for row in (["run", heading], ["a", 45]):
        book.active.append(row)
    book.save("runs.xlsx")
    for table in ("runs.csv", "runs.xlsx", {heading: [45]}):
        assert rs.sweep("duct", table, **DUCT).rib_angle.values.tolist() == [45]


@pytest.mark.parametrize(
    ("page", "unit", "label"),
    [
        ("gbk", "°C", "试验"),
        ("gbk", "℃", "试验"),
        ("cp932", "°C", "試験表"),
        ("cp932", "℃", "試験表"),
        ("cp949", "°C", "시험"),
        ("cp949", "℃", "시험"),
        ("big5", "℃", "試驗"),
        ("cp437", "°C", "Möbius"),
        ("mac_roman", "°C", "Möbius"),
        ("cp1252", "°C", "ø"),
        ("cp1252", "C", "ø"),
    ],
)
def test_a_degree_sign_tells_the_code_page(page, unit, label):
    for text in (f"run,temperature [{unit}]\n{label},40\n", f"run,temperature\n{label},40{unit}\n"):
        Path("runs.csv").write_bytes(text.encode(page))
        result = rs.sweep("tube", "runs.csv", fluid="Water", diameter=0.02, **TUBE)
        assert (result.temperature.item(), result.run.item()) == (313.15, label)
