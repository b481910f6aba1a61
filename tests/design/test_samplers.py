from itertools import product
from math import comb, prod

import numpy as np
import pytest

from pandas_pps import DesignError
from pandas_pps.design import max_entropy, poisson
from pandas_pps.design.samplers import Sampler, _systematic
from pandas_pps.design.streams import stream
from tests.design import laws

FRAMES = {
    "uneven": np.array([0.41, 0.07, 0.91, 0.17, 0.83, 0.61]),
    "one_place": np.array([0.1, 0.2, 0.3, 0.4]),
    "one_left_out": np.array([0.9, 0.8, 0.7, 0.6]),
    "near_one": np.array([0.999, 0.99, 0.98, 0.95, 0.05, 0.031]),
    # Sampford's law and maximum entropy are always close. They differ most on a frame like this.
    "split": np.array([0.9, 0.15, 0.85, 0.1, 0.85, 0.15]),
}
PPS = ("sampford", "max_entropy", "systematic", "sunter")
REPS = 40_000


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(params=["_by_cluster", "_by_gaps"])
def engine(request, monkeypatch):
    """Run one engine, whatever the size of the frame."""
    chosen = getattr(poisson, request.param)
    monkeypatch.setattr(poisson, "_by_cluster", chosen)
    monkeypatch.setattr(poisson, "_by_gaps", chosen)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
def test_each_poisson_engine_follows_the_law(method, frame, engine, rng):
    probs = FRAMES[frame]
    assert laws.fits(Sampler(probs, method).draw(rng, REPS), laws.BY_METHOD[method](probs))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("method", ["systematic", "sunter"])
def test_list_methods_follow_their_laws(method, frame, rng):
    probs = FRAMES[frame]
    assert laws.fits(Sampler(probs, method).draw(rng, REPS), laws.BY_METHOD[method](probs))


def test_the_frequency_test_tells_the_two_closest_laws_apart(rng):
    probs = FRAMES["split"]
    assert not laws.fits(Sampler(probs, "sampford").draw(rng, REPS), laws.max_entropy(probs))


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [4, 0, 5, 2, 1, 3]])
def test_systematic_in_a_given_order(order, rng):
    probs = FRAMES["uneven"]
    drawn = Sampler(probs, "systematic", np.array(order)).draw(rng, REPS)
    assert laws.fits(drawn, laws.systematic(probs, order))


def test_simple_random_samples_are_equally_likely(rng):
    probs = np.full(7, 3 / 7)
    assert laws.fits(Sampler(probs, "srs").draw(rng, REPS), laws.srs(probs))


@pytest.mark.parametrize("method", PPS)
def test_certain_and_empty_clusters_leave_the_law_of_the_rest(method, rng):
    rest, places = FRAMES["one_left_out"], [1, 3, 4, 6]
    probs = np.array([0, rest[0], 1, rest[1], rest[2], 0, rest[3]])
    law = {
        tuple(sorted([2, *(places[c] for c in sample)])): chance
        for sample, chance in laws.BY_METHOD[method](rest).items()
    }
    assert laws.fits(Sampler(probs, method).draw(rng, REPS), law)


def test_sampford_on_a_long_frame_of_three_kinds_of_cluster(rng):
    """The frame is long enough for the gap engine, and the law of the counts is still known."""
    counts, values = (2, 4, 3000), (0.95, 0.4, 0.0005)
    law = {}
    for taken in product(range(3), range(5), range(6)):
        if sum(taken) == 5:
            kinds = list(zip(counts, values, taken, strict=True))
            odds = prod(comb(count, k) * (p / (1 - p)) ** k for count, p, k in kinds)
            law[taken] = odds * sum(k * (1 - p) for _, p, k in kinds)
    kind = rng.permutation(np.repeat([0, 1, 2], counts))
    drawn = kind[Sampler(np.array(values)[kind], "sampford").draw(rng, 10_000)]
    assert laws.fits((drawn[..., None] == [0, 1, 2]).sum(axis=1), laws.scaled(law))


def test_single_draws_follow_the_law_as_batches_do(rng):
    sampler = Sampler(FRAMES["uneven"], "sampford")
    drawn = [sampler.draw(rng)[0] for _ in range(3000)]
    assert laws.fits(drawn, laws.sampford(FRAMES["uneven"]))


@pytest.mark.parametrize("probs", [*FRAMES.values(), laws.SIZES / 100])
def test_sunter_reports_the_probabilities_that_it_achieves(probs):
    achieved = laws.joint(laws.sunter(probs), len(probs)).diagonal()
    np.testing.assert_allclose(Sampler(probs, "sunter").probs, achieved, atol=1e-13)


def nearly_settled(high, low, slack):
    """`high` clusters that are all but certain, and `low` that share what those leave."""
    gaps, rest = np.linspace(1, 2, high), np.linspace(1, 3, low)
    return np.concatenate([1 - slack * gaps / gaps.sum(), slack * rest / rest.sum()])


@pytest.mark.parametrize("slack", [0.3, 1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize(("high", "low"), [(1, 1), (4, 5), (60, 22), (300, 400)])
def test_maximum_entropy_is_fitted_when_little_is_left_to_chance(high, low, slack):
    probs = nearly_settled(high, low, slack)
    working = max_entropy.working_probs(probs, high)
    whole = laws.size_law(working)[high]
    for c in (0, high - 1, high, high + low - 1):
        achieved = working[c] * laws.size_law(np.delete(working, c))[high - 1] / whole
        assert achieved == pytest.approx(probs[c], abs=1e-11)


def test_a_fit_that_fails_is_refused(monkeypatch, rng):
    def unsettled(circle, extra):
        return 1 + rng.random(len(circle.probs))

    monkeypatch.setattr(max_entropy.Circle, "without_each", unsettled)
    with pytest.raises(DesignError, match=r'could not be fitted.*method="sampford"'):
        max_entropy.working_probs(FRAMES["uneven"], 3)


class Counting:
    """A generator that counts its numbers: a measure of work that needs no clock."""

    def __init__(self):
        self.used, self._rng = 0, np.random.default_rng(2)

    def random(self, shape):
        self.used += np.prod(shape)
        return self._rng.random(shape)


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
@pytest.mark.parametrize(
    "probs",
    [np.full(200, 0.3), np.full(200, 0.995), nearly_settled(150, 50, 1e-8)],
    ids=["60 of 200", "199 of 200", "all but certain"],
)
def test_tries_stay_few_however_near_one_the_probabilities_are(method, probs):
    counting = Counting()
    drawn = Sampler(probs, method).draw(counting, 200)
    assert drawn.shape == (200, round(probs.sum()))
    tries_each = counting.used / len(probs) / 200
    assert tries_each < 2 * (np.sqrt(2 * np.pi * probs @ (1 - probs)) + 2)


def test_a_stuck_generator_ends_in_an_error():
    class Stuck:
        random = staticmethod(np.zeros)

    with pytest.raises(RuntimeError, match="random generator"):
        Sampler(FRAMES["uneven"], "sampford").draw(Stuck())


@pytest.mark.parametrize("count", [49, 77, 154, 1000])
@pytest.mark.parametrize("n", [1, 10, 48])
def test_systematic_takes_n_from_the_most_extreme_starts(count, n):
    starts = np.array([0, 2.0**-53, 0.5, 1 - 2.0**-53])
    drawn = _systematic(np.full((1, count), n / count), n, starts)
    assert [len(set(row)) for row in drawn.tolist()] == [n] * 4


@pytest.mark.parametrize("value", [0.0, 1 - 2.0**-53])
def test_sunter_takes_n_from_the_most_extreme_numbers(value):
    class Extreme:
        def random(self, shape):
            return np.full(shape, value)

    assert len(set(Sampler(np.full(77, 10 / 77), "sunter").draw(Extreme())[0])) == 10


@pytest.mark.parametrize("method", PPS)
@pytest.mark.parametrize("count", [40, 3000])
def test_last_digits_of_the_probabilities_do_not_change_a_draw(method, count, rng):
    sizes = rng.permutation(count) + 100.0
    probs = 10 * sizes / sizes.sum()
    nudged = probs * (1 + rng.integers(-8, 9, count) * 2.0**-52)
    one, other = Sampler(probs, method), Sampler(nudged, method)
    for seed in range(10):
        assert (one.draw(stream(seed, "test")) == other.draw(stream(seed, "test"))).all()


def test_streams_differ_by_purpose_and_move_a_generator_on():
    assert stream(1, "clusters").random() != stream(1, "arms").random()
    shared = np.random.default_rng(1)
    assert stream(shared, "arms").random() != stream(shared, "arms").random()
    assert stream(None, "arms").random() != stream(None, "arms").random()


@pytest.mark.parametrize(
    "make",
    [np.int32, lambda seed: [seed], np.random.SeedSequence, np.random.PCG64, np.random.default_rng],
)
def test_each_form_of_a_seed_gives_one_stream(make):
    assert stream(make(7), "arms").random() == stream(7, "arms").random()


@pytest.mark.parametrize("seed", [-1, 1.5, "seven"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(DesignError, match="rng must be a whole number"):
        stream(seed, "arms")
