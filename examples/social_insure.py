"""A real trial: does a default option raise the take-up of weather insurance in rural China?

The data are from Cai, de Janvry and Sadoulet (2015), as shipped by the `causaldata` package
(`pip install causaldata`). The default was the same throughout each natural village
(`address`), and these lie within administrative villages (`village`).
"""

import warnings

from causaldata import social_insure

import pandas_pps

households = social_insure.load_pandas().data

# The file has no village populations, so the effect averages over the surveyed households.
design = {"cluster": "address", "block": "village", "size": "rows", "inclusion_prob": 1}

print("A treatment that varies within clusters is refused:")
print(households.cre.check("takeup_survey", treatment="intensive", **design)["message"].iloc[0])

print("\nWhat to know about the default option:")
for message in households.cre.check("takeup_survey", treatment="default", **design)["message"]:
    print("-", message)

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pandas_pps.DesignWarning)  # printed above
    result = households.cre.ht_pps("takeup_survey", treatment="default", **design)
print()
print(result.cre.table(labels={"takeup_survey": "Bought insurance"}))
