"""From twenty simulated outcomes to a table in five formats and a forest plot.

Needs the extras `report` and `plot`. Run: python examples/outcome_report.py [FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from pandas_pps import datasets

# Name: label, control mean, standard deviation (None for yes or no), and true effect.
OUTCOMES = {
    "income": ("Monthly income (US$)", 210, 90, 28),
    "spending": ("Monthly spending (US$)", 180, 60, 15),
    "savings": ("Savings (US$)", 340, 140, 50),
    "debt": ("Debt (US$)", 260, 110, 0),
    "business": ("Runs a business", 0.25, None, 0.10),
    "account": ("Has a bank account", 0.40, None, 0.15),
    "hours": ("Hours worked last week", 36, 11, 0),
    "harvest": ("Maize harvest (kg)", 950, 300, 60),
    "livestock": ("Livestock (tropical units)", 2.4, 0.9, 0.1),
    "fertiliser": ("Used fertiliser", 0.45, None, 0.05),
    "meals": ("Meals a day", 2.5, 0.5, 0.1),
    "hunger": ("Went hungry last month", 0.30, None, -0.10),
    "diet": ("Food groups eaten yesterday", 5.5, 1.6, 0.3),
    "enrolled": ("All children enrolled in school", 0.70, None, 0),
    "absence": ("School days missed last term", 6, 2.5, 0),
    "reading": ("Reading score", 50, 10, 0),
    "ill": ("Ill in the last two weeks", 0.25, None, 0),
    "clinic": ("Visited a clinic last year", 0.55, None, 0),
    "stress": ("Stress score", 17, 5, -1.2),
    "satisfaction": ("Life satisfaction (0 to 10)", 5.2, 1.7, 0.4),
}


def simulate_survey(seed: int = 1) -> pd.DataFrame:
    """Twenty-five simulated people in each of 60 villages, with outcomes that go together."""
    rng = np.random.default_rng(seed)
    survey = datasets.survey(n_clusters=60, n_units=25, rng=rng)
    village, villages = pd.factorize(survey["cluster"])
    wealth = rng.normal(size=len(survey))
    for name, (_, mean, spread, effect) in OUTCOMES.items():
        local = rng.normal(size=len(villages))[village]
        noise = 0.2 * local + 0.4 * wealth + 0.9 * rng.normal(size=len(survey))
        expected = mean + effect * survey["treatment"]
        if spread is None:
            survey[name] = rng.random(len(survey)) < expected + 0.08 * noise
        else:
            survey[name] = np.maximum(expected + spread * noise, 0)
    return survey


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("output"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    labels = {name: label for name, (label, *_) in OUTCOMES.items()}
    result = simulate_survey().cre.ht_pps(list(OUTCOMES)).cre.adjust_p("holm")

    table = result.cre.table(labels=labels)
    table.attrs["notes"].insert(0, "Simulated data.")
    print(table)
    for suffix in ("md", "tex", "html", "csv", "xlsx"):
        table.save(folder / f"outcomes.{suffix}")

    ax = result.cre.plot(labels=labels)
    ax.set_title("Twenty simulated outcomes")
    ax.figure.savefig(folder / "forest.png", dpi=130)
    print(f"\nWrote the table and forest.png to {folder}")


if __name__ == "__main__":
    main()
