"""What each seed gives. THESE VALUES MAY NEVER CHANGE.

Users publish a seed so that a draw made before fieldwork can be made again years later. If a
test here fails, mend the code and not the value. A better algorithm needs a new method name.
The inputs are whole-number arithmetic, so that they rest on no random generator.
"""

from hashlib import sha256

import numpy as np
import pandas as pd
import pytest

from pandas_pps import datasets


def frame(count):
    ids = np.arange(1, count + 1)
    sizes = 20 + (ids * 7919 % 101) * (ids * 104_729 % 23)
    columns = {"region": ids % 3, "x": ids * 37 % 53, "z": ids * ids % 31}
    return pd.DataFrame({"cluster": ids, "size": sizes, **columns})


def digest(values):
    return sha256(" ".join(map(str, np.ravel(values).tolist())).encode()).hexdigest()[:12]


def draw(table, n, method, **options):
    if method == "ordered":
        method, options = "systematic", {"order_by": ["x", "z"], **options}
    if method == "srs":
        return table.cre.srs_sample(n, rng=2026, **options)["cluster"].tolist()
    return table.cre.pps_sample(n, method=method, rng=2026, **options)["cluster"].tolist()


@pytest.mark.parametrize(
    ("method", "short", "long"),
    [
        ("sampford", [2, 4, 24, 27, 28, 29], [1197, 2018, 2250, 2955, 3633, 4981]),
        ("max_entropy", [11, 16, 20, 22, 27, 29], [1007, 1749, 2805, 2939, 4185, 4640]),
        ("systematic", [2, 6, 9, 16, 27, 29], [532, 1996, 3180, 3751, 4012, 4616]),
        ("ordered", [2, 9, 11, 23, 27, 29], [662, 710, 784, 1362, 3286, 3768]),
        ("sunter", [6, 9, 21, 22, 27, 29], [278, 1037, 1143, 2564, 3379, 3650]),
        ("srs", [1, 6, 11, 21, 22, 25], [297, 302, 346, 696, 4656, 4693]),
    ],
)
def test_draws_from_a_short_and_a_long_frame(method, short, long):
    """Sampford and maximum entropy use one engine for each."""
    assert draw(frame(30), 6, method) == short
    assert draw(frame(5000), 6, method) == long


@pytest.mark.parametrize(
    ("method", "count", "n", "expected"),
    [
        ("sampford", 2600, 20, "234eaf1e7e2c"),
        ("sampford", 2601, 20, "83ff863e03aa"),
        ("sampford", 20000, 2000, "b6f9c4e869f4"),
        ("sampford", 50000, 1500, "969fb3bb5c74"),
        ("max_entropy", 2600, 20, "7e8017ab93ac"),
        ("max_entropy", 2601, 20, "ff515211b298"),
        ("max_entropy", 20000, 2000, "46bd8b002215"),
        ("max_entropy", 50000, 1500, "7dc55169bb33"),
    ],
)
def test_draws_on_each_side_of_the_engines_border_and_in_several_rounds(method, count, n, expected):
    assert digest(draw(frame(count), n, method)) == expected


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("sampford", "a58bbf4e0ca6"),
        ("max_entropy", "e1b758d1b2bf"),
        ("systematic", "fd5c60015701"),
        ("ordered", "249155f38be1"),
        ("sunter", "5f71a9b94887"),
        ("srs", "751417e64920"),
    ],
)
def test_draws_in_strata_with_certainty_clusters(method, expected):
    assert digest(draw(frame(200), 100, method, stratum="region")) == expected


@pytest.mark.filterwarnings("ignore:.*differ only in case")
def test_the_order_of_text_ids():
    ids = ["b", "B", "a10", "a9", "é", "Z", "_", "10", "9", "ab", "A b", "ß"]
    assert draw(frame(12).assign(cluster=ids), 5, "sampford") == ["B", "a9", "10", "9", "A b"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "0111011000011110110100000"),
        ({"stratum": "region"}, "0011011100101110011100000"),
        ({"block": "region", "shares": (0.7, 0.3)}, "0010000100101000011100000"),
        ({"arms": ["a", "b", "c"], "shares": (2, 1, 1)}, "abbcabcaaaabcccacbabaaaaa"),
        ({"pair_on": "x"}, "1011111000110000011100001"),
    ],
)
def test_arms(options, expected):
    assigned = frame(25).cre.assign_treatment(rng=2026, **options)
    assert "".join(map(str, assigned["treatment"])) == expected


@pytest.mark.parametrize(
    ("count", "options", "expected"),
    [
        (61, {"pair_on": "x"}, "b7483d25ea78"),
        (61, {"pair_on": ["x", "z"], "stratum": "region"}, "0d612df677ac"),
        (62, {"pair_on": ["x", "z", "size"], "arms": (0, 1, 2)}, "1d4f2335f191"),
        (301, {"pair_on": ["x", "z"]}, "4ce68227d19f"),
    ],
)
def test_matched_sets_and_their_arms(count, options, expected):
    assigned = frame(count).cre.assign_treatment(rng=2026, **options)
    assert digest(assigned[["assignment_block", "treatment"]]) == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [14, 9, 23, 19, 33, 6]),
        ({"unit_stratum": "sex"}, [1, 36, 2, 16, 30, 17, 24, 31, 4, 11, 32, 39]),
    ],
)
def test_units(options, expected):
    people = pd.DataFrame({"cluster": np.arange(40) % 3, "sex": list("fmmf") * 10})
    people["person"] = np.arange(40) * 7 % 41
    assert people.cre.sample_units(2, rng=2026, **options)["person"].tolist() == expected


def test_a_generator_shared_by_two_steps():
    rng = np.random.Generator(np.random.PCG64(2026))
    assigned = frame(30).cre.pps_sample(6, rng=rng).cre.assign_treatment(rng=rng)
    assert assigned.set_index("cluster")["treatment"].to_dict() == {
        2: 1,
        4: 1,
        24: 0,
        27: 1,
        28: 0,
        29: 0,
    }


def test_datasets():
    assert digest(datasets.villages()) == "db7187fea9b3"
    people = datasets.population()
    yes = people.filter(regex="^y").assign(female=people["sex"] == "female")
    assert digest(yes.mul(people["person"], axis=0).sum()) == "9a51608e037a"
    assert digest(datasets.survey()[["cluster", "treatment", "sex", "y1", "y2"]]) == "c82b6602485f"
