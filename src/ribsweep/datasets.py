"""The published tables and measurements that ship with ribsweep.

The figures are transcribed from scans of the reports; the measurements are the named authors'.
An empty cell was not printed, or was misread in the scan.
"""

from importlib import resources

import pandas as pd

from ribsweep.inputs.names import standard_name
from ribsweep.models import sources

CATALOGUE = {
    "hassan_1978_tables_1_2": (
        sources.HASSAN,
        "R by five methods at Re = 1e5. The two correlations use h_L_printed, and Kobzar's method "
        "h_L_volumetric. Where the report found no solution R is NaN and METHOD_no_solution true.",
    ),
    "hassan_1978_table_3": (
        sources.HASSAN,
        "The 48 measured tubes behind Hassan's fits, each in its author's unit of length, with "
        "the printed K_ω and ζ for three re-attachment lengths.",
    ),
    "baumann_rehme_1975_measurements": (
        sources.BAUMANN,
        "322 of the test series that Baumann and Rehme compiled. `points` counts the runs of a "
        "series; R_report is from their fitted matrix, not from their closed formula.",
    ),
    "baumann_rehme_1975_further_measurements": (
        sources.BAUMANN,
        "The other 69 legible series, from five more sources, with the same columns. No constant "
        "of ribsweep's is fitted to them, so that they can serve as a test.",
    ),
    "meyer_1981_annulus_runs": (
        sources.MEYER_1981,
        "Air in a rough annulus: the measured Re, f_fanning, St, Tw_Tb and Pr, and Meyer's "
        "reduction of each run. G is his G*.",
    ),
    "meyer_1981_second_annulus_runs": (
        sources.MEYER_1981,
        "The same for his other rod, down to h⁺ = 12 and up to Tw_Tb = 1.89.",
    ),
    "meyer_1981_reduced_heat": (
        sources.MEYER_1981,
        "More columns for the first rod's heated runs: his STPR, G*, G⁺ and GPR1.",
    ),
    "meyer_1980_plane_table_3": (
        sources.MEYER_1980,
        "Three-dimensional roughness in a plane channel: the measured slopes and R, and the same "
        "run reduced with other slopes.",
    ),
}


def names() -> list[str]:
    """The names that `load` takes.

    >>> "hassan_1978_table_3" in names()
    True
    """
    return list(CATALOGUE)


def load(name: str) -> pd.DataFrame:
    """One of the tables, with its `source` and `description` in `attrs`.

    >>> len(load("hassan_1978_table_3"))
    48
    """
    name = standard_name("data set", str(name).removesuffix(".csv"), CATALOGUE)
    with (resources.files("ribsweep") / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    for column in list(table):
        unsolved = table[column].isin(["none"])
        if unsolved.any():
            table[column] = pd.to_numeric(table[column].mask(unsolved))
            table[f"{column}_no_solution"] = unsolved
    table.attrs["source"], table.attrs["description"] = CATALOGUE[name]
    return table
