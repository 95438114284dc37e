import runpy
from pathlib import Path

import numpy as np
import pytest
from samples import ANNULUS, ROOT, SWEEP_FILE, TUBE, assert_digits, assert_near

import ribsweep as rs
from ribsweep.kernels import pooled_fit
from ribsweep.kernels.consensus_fit import COEFFICIENTS
from ribsweep.models.bands import BANDS

TUBES = rs.datasets.load("hassan_1978_table_3")


@pytest.mark.parametrize("name", rs.datasets.names())
def test_data_sets_carry_their_credit(name):
    assert name.split("_")[0].title() in rs.datasets.load(name).attrs["source"]


@pytest.mark.parametrize(
    ("length", "c", "n"),
    [(8, "5.730", "1.1337"), (5.3, "6.633", "1.2569"), (6.6, "7.636", "1.2632")],
)
def test_hassans_fits(length, c, n):
    fit = rs.calibrate(reattachment=length)
    assert_digits(fit.coefficient, c)
    assert_digits(fit.exponent, n)
    inferred = TUBES.note.str.contains("inferred", na=False).to_numpy(bool)
    for name in ("k_omega", "zeta"):
        assert_near(fit[name][~inferred], TUBES[f"{name}_{length}"][~inferred], rtol=1e-4)
        assert_near(fit[name][inferred], TUBES[f"{name}_{length}"][inferred], rtol=1e-3)


def test_the_printed_constants_go_into_a_sweep_file(cli):
    printed = cli("calibrate").out
    assert "0.13648" in printed
    result = rs.run(SWEEP_FILE.replace(', "webb"', "") + printed, "out.nc")
    assert (float(result.reattachment), round(float(result.coefficient), 3)) == (6.6, 7.636)


def test_calibration_recovers_the_constants_behind_a_users_tubes(random):
    ribs = {
        "p_h": random.uniform(4, 20, 30),
        "h_b": 1,
        "h_L": random.uniform(0.03, 0.2, 30),
        "Re": 2e5,
    }
    tubes = rs.evaluate(
        "tube", reattachment=7.2, coefficient=9, exponent=1.3, **ribs
    ).to_dataframe()
    tubes.loc[3, "f_darcy"] = np.nan
    tubes.to_csv("tubes.csv", sep=";", decimal=",")
    fit = rs.calibrate("tubes.csv")
    assert [fit.reattachment, fit.coefficient, fit.exponent] == pytest.approx(
        [7.2, 9, 1.3], rel=1e-3
    )
    assert fit.tubes_used == 29


def test_validation_reproduces_the_known_scatter(cli):
    result = rs.validate()
    known = {
        "baumann_rehme": 0.29,
        "dalle_donne_meyer": 0.31,
        "kobzar_hassan3": 0.31,
        "kobzar": 0.37,
    }
    assert result.sizes["series"] == 212
    np.testing.assert_allclose(
        result.rms.sel({"method": list(known)}), list(known.values()), atol=0.006
    )
    assert result.rms.idxmin() == "pooled"
    np.testing.assert_allclose(result.in_band, 0.9, atol=0.015)
    printed = cli("validate", "-o", "parity.png").out
    assert all(word in printed for word in ("Hassan 1978", "Meyer 1981", "bias", "annulus"))
    assert Path("parity.png").read_bytes().startswith(b"\x89PNG")


def test_the_further_series_are_new_and_have_their_known_scatter():
    further = rs.datasets.load("baumann_rehme_1975_further_measurements")
    fitted = rs.datasets.load("baumann_rehme_1975_measurements")
    assert len(further) == 69
    assert set(further.source).isdisjoint(fitted.source)
    result = rs.validate(further.query("2 <= p_h <= 40 and 0.3 <= h_b <= 8 and h_y <= 0.35"))
    assert result.sizes["series"] == 53
    for method, rms in {"pooled": "0.170", "consensus": "0.193", "baumann_rehme": "0.178"}.items():
        assert_digits(result.rms.sel({"method": method}), rms)


def test_validation_of_a_users_runs():
    Path("runs.csv").write_text(
        "channel,P/H,h_b,h_L,Re,radius_ratio,f_fanning\n"
        f"tube,4,0.5,0.2,1e5,,{0.127943 / 4 / 1.1}\n"
        "annulus,10,1,0.02,1e5,0.4,0.01\ntube,,1,0.1,1e5,,0.02\n"
    )
    result = rs.validate("runs.csv").sel({"method": "baumann_rehme"})
    assert float(result.error[0]) == pytest.approx(np.log(1.1), abs=1e-5)
    h_y = 0.012 / 0.405654
    assert float(result.f_darcy_measured[1]) == pytest.approx(
        8 / (2.883826 - 2.5 * np.log(h_y) - 3.75) ** 2, rel=1e-5
    )
    assert result["count"] == 2


def test_the_script_reproduces_the_shipped_constants():
    script = runpy.run_path(str(ROOT / "scripts" / "fit_consensus.py"))
    np.testing.assert_allclose(script["BLEND"], COEFFICIENTS, atol=2e-5)


def test_bands_hold_low_and_high_ribs_of_sources_left_out():
    script = runpy.run_path(str(ROOT / "scripts" / "fit_bands.py"))
    for method, band in script["bands"]().items():
        assert band == pytest.approx(BANDS[method], abs=2e-4)
        held, count = script["coverage"](method)["all"]
        assert held / count > 0.85
    for method in ("consensus", "kobzar_hassan3", "dalle_donne_meyer", "baumann_rehme"):
        coverage = script["coverage"](method)
        assert all(0.85 <= np.divide(*coverage[g]) <= 0.95 for g in ("h_y < 0.1", "h_y > 0.2"))
        assert script["narrowing"](method) <= 0.8


def test_a_band_in_an_annulus_is_that_of_its_rough_zone():
    result = rs.evaluate("annulus", method="webb", split="maubach", outputs="all", **ANNULUS)
    tube = rs.evaluate("tube", method="webb", outputs="all", **TUBE | {"h_L": float(result.h_y)})
    for end in ("f_darcy_low", "f_darcy_high"):
        R = rs.evaluate("tube", f_darcy=float(tube[end]), h_L=float(result.h_y), Re=1e5).R
        expected = rs.evaluate("annulus", R=float(R), split="maubach", **ANNULUS).f_darcy
        assert float(result[end]) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    "inputs", [{"split": "hall"}, {"rough_walls": 2}, {"Pr": 0.7, "Tw_Tb": 1.4}]
)
def test_bands_enclose_the_prediction(inputs):
    result = rs.evaluate("plane", method="consensus", outputs="all", **TUBE, **inputs)
    assert result.f_darcy_low < result.f_darcy < result.f_darcy_high


@pytest.mark.parametrize("inputs", [{"R": 3}, {"exponent": 1.2}])
def test_no_band_without_a_published_method(inputs):
    with pytest.raises(ValueError, match="f_darcy_low"):
        rs.evaluate("tube", outputs=["f_darcy_low"], **TUBE, **inputs)


def test_calibrate_reads_its_file_once(cli, monkeypatch):
    TUBES.to_csv("tubes.csv", index=False)
    opened, real_open = [], Path.open
    monkeypatch.setattr(Path, "open", lambda p, *a, **k: opened.append(p) or real_open(p, *a, **k))
    assert "0.13648" in cli("calibrate", "tubes.csv").out
    assert opened.count(Path("tubes.csv")) == 1


def test_pooled_is_what_its_script_fits_and_holds_on_sources_left_out():
    script = runpy.run_path(str(ROOT / "scripts" / "fit_pooled.py"))
    assert script["offsets"]() == (pooled_fit.IN_AN_ANNULUS, pooled_fit.ELSEWHERE)
    assert script["rms"](script["left_out"](lambda _: script["SHIPPED"])) <= 0.23
    fitted = script["rms"](script["fit"](script["SHIPPED"], script["SOURCES"]).R)
    assert float(rs.validate().rms.sel({"method": "pooled"})) == pytest.approx(fitted, abs=1e-4)
    annulus = rs.evaluate("annulus", method="pooled", outputs=["R", "h_y"], **ANNULUS)
    tube = rs.evaluate("tube", method="pooled", **TUBE | {"h_L": float(annulus.h_y)})
    assert float(annulus.R - tube.R) == pytest.approx(np.subtract(*script["offsets"]()))
