"""A stratified, pair-matched trial as two method chains, with a file between them. Simulated."""

import tempfile
from pathlib import Path

import pandas as pd

from pandas_pps import datasets

villages = datasets.villages()  # a row a village
residents = datasets.population().drop(columns=["district", "size"])  # a row a person

with tempfile.TemporaryDirectory() as folder:
    design_file = Path(folder) / "design.csv"

    # Before fieldwork: draw within districts, pair on size, and keep the design.
    (
        villages.cre.pps_sample(80, stratum="district", rng=1)
        .cre.assign_treatment(("control", "programme"), pair_on="size", rng=2)
        .to_csv(design_file, index=False)
    )

    # A year later: the file holds all that the estimate needs.
    result = (
        pd.read_csv(design_file)
        .merge(residents, on="cluster")
        .cre.sample_units(10, unit_stratum="sex", rng=3)
        .assign(treatment=lambda table: (table["treatment"] == "programme").astype(int))
        .pipe(datasets.observe)  # stands in for the fieldwork
        .cre.ht_pps(["y1", "y2"], by="sex")
        .cre.adjust_p("holm")
    )

print(result.cre.table())
