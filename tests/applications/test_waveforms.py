"""From samples to frequencies, or to a refusal."""

import json
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from benchmarks.capture_trial import outcome
from crtref import CRTError, InvalidInputError, NoSolutionError
from crtref.applications.waveforms import recover_tones, simulate

RATES = [20 * m for m in (23, 25, 27, 29, 31, 37, 41)]
LIMIT = 300_000


def capture(tones, rates=RATES, amplitudes=(1, 1, 1), seconds=1):
    """Sample independently of `simulate`."""
    return [
        sum(
            a * np.exp(2j * np.pi * float(f) * np.arange(seconds * rate) / rate)
            for f, a in zip(tones, amplitudes, strict=False)
        )
        for rate in rates
    ]


def assert_recovered(result, tones):
    assert len(result.frequencies) == len(tones)
    assert all(abs(a - b) <= 1.5 for a, b in zip(result.frequencies, sorted(tones), strict=True))


@pytest.mark.parametrize(
    ("tones", "amplitudes"),
    [
        ((0, 150_001, LIMIT), (1, 1j, -1)),
        ((1000, 1000 + 460 * 500, 77_777), (1, 1, 1)),
        ((1234.5, 99_999.49, 250_000.25), (1, 1, 1)),
        ((5000.3, 5001.3 + 460 * 99, 200_000), (1, 0.05, 3)),
    ],
    ids=["both ends", "shared bins", "between bins", "a weak neighbour"],
)
def test_tones_far_above_every_rate(tones, amplitudes):
    result = recover_tones(capture(tones, amplitudes=amplitudes), range=LIMIT)
    assert_recovered(result, tones)
    assert result.guaranteed


@pytest.mark.slow
@pytest.mark.parametrize(("noise_level", "least_answers"), [(0, 24), (1, 23), (5, 0)])
def test_random_tones_in_noise_are_right_or_refused(noise_level, least_answers):
    answers = 0
    for seed in range(25):
        tones = [Fraction(n, 10) for n in Random(seed).sample(range(10 * LIMIT), 3)]
        captures = simulate(tones=tones, rates=RATES, noise_level=noise_level, seed=seed)
        try:
            assert_recovered(recover_tones(captures, count=3, range=LIMIT), tones)
            answers += 1
        except NoSolutionError:
            continue
    assert answers >= least_answers


def test_the_guarantee_is_claimed_only_inside_its_range():
    captures = capture([1000, 7000], seconds=2)
    assert not recover_tones(captures, rates=RATES).guaranteed
    beyond = recover_tones(captures, rates=RATES, range=10**8)
    assert (beyond.frequencies, beyond.guaranteed) == ((1000, 7000), False)


def test_coprime_rates_decode_whole_tones_only():
    assert recover_tones(capture([54_321], [101, 103, 107])).frequencies == (54_321,)
    with pytest.raises(NoSolutionError, match="between bins"):
        recover_tones(capture([54_321.4], [101, 103, 107]))


@pytest.mark.parametrize(
    ("captures", "options", "message"),
    [
        ([x.real for x in capture([1234])], {}, "real-valued"),
        ([x.real * 1j for x in capture([1234])], {}, "real-valued"),
        ([x.real + 0j for x in capture([1234, 99])], {}, "real-valued"),
        (simulate(tones=[], rates=RATES, noise_level=1), {}, "no peak"),
        (capture([1234, 5678]), {"count": 1}, "more than 1 tones"),
        (capture([1234, 5678]), {"count": 3}, "no rate shows 3"),
        (capture([1000, 1460], amplitudes=(1, -1)), {"range": LIMIT}, "460 Hz|explain"),
        (capture([LIMIT + 9]), {"range": LIMIT}, "explain"),
        ([x * np.nan for x in capture([1])], {}, "NaN"),
        ([x[:100] for x in capture([1])], {"rates": RATES}, "one second"),
    ],
)
def test_it_refuses_rather_than_guesses(captures, options, message):
    with pytest.raises(CRTError, match=message):
        recover_tones(captures, **options)


def test_simulation_is_seeded():
    first, again, other = (
        simulate(tones=[5], rates=[9], noise_level=1, seed=s)[0] for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    with pytest.raises(InvalidInputError, match="noise_level"):
        simulate(tones=[5], rates=[9], noise_level=-1)


def test_captures_are_read_from_every_kind_of_file(cli, tmp_path):
    a, b, c, d = capture([1110, 2016], [350, 450, 550, 650])
    np.save(tmp_path / "a.npy", a.astype(np.complex64))
    np.save(tmp_path / "b.npy", (1000 * np.column_stack([b.real, b.imag])).astype(np.int16))
    rows = (f"{n};{z.imag:.3f};{z.real:.3f}".replace(".", ",") for n, z in enumerate(c))
    (tmp_path / "c.csv").write_text(
        "Capture\r\ntime;Q;I\r\n" + "\r\n".join(rows), encoding="utf-16"
    )
    np.savetxt(tmp_path / "d.csv", np.column_stack([d.real, d.imag]), delimiter=",", header="i,q")
    result = json.loads(cli("frequencies", "a.npy", "b.npy", "c.csv", "d.csv", "--json").stdout)
    assert result["frequencies"] == ["1110", "2016"]
    np.save(tmp_path / "objects.npy", np.array([{}]), allow_pickle=True)
    (tmp_path / "real.csv").write_text("1\n2\n3\n")
    assert "objects.npy" in cli("frequencies", "objects.npy", status=2).stderr
    assert "real-valued" in cli("frequencies", "real.csv", status=2).stderr


def test_a_signed_window_and_coprime_rates_take_a_tolerance():
    result = recover_tones(capture([-1110.3, 777], [401, 409, 419]), start=-3000, range=3000)
    assert result.frequencies == (Fraction("-1110.3"), 777) and not result.guaranteed
    unsigned = recover_tones(capture([-1110], [350, 450, 550, 650]))
    assert "repeat every 450450 Hz. So 449340 may be -1110 Hz" in " ".join(unsigned.assumptions)


def test_a_dc_offset_is_named():
    offset = [x + 0.3 * number for number, x in enumerate(capture([1110]), start=1)]
    for count, expected in ((1, (1110,)), (None, (0, 1110))):
        result = recover_tones(offset, count=count, range=LIMIT)
        assert_recovered(result, expected)
        assert "DC offset" in result.assumptions[-1]


@pytest.mark.parametrize(
    ("tones", "amplitudes", "message"),
    [
        ([1000.3, 5000], (1, 0.1), "another strength"),
        ([999.6, 5000], (0.1, 1), "another frequency"),
    ],
)
def test_tones_that_fit_the_bins_but_not_the_samples_are_refused(tones, amplitudes, message):
    captures = capture([1000.3, 5000], amplitudes=(0.1, 1))
    captures[2] = capture(tones, amplitudes=amplitudes)[2]
    with pytest.raises(NoSolutionError, match=message):
        recover_tones(captures, range=LIMIT)


def test_assumed_rates_are_stated_and_void_the_guarantee(cli, tmp_path):
    for rate, samples in zip((350, 450), capture([1110], [350, 450], seconds=2), strict=True):
        np.save(tmp_path / f"{rate}.npy", samples)
    flags = ["frequencies", "350.npy", "450.npy", "--range", "3000", "--json"]
    guessed, told = (json.loads(cli(*flags, *more).stdout) for more in ([], ["--rates", "350,450"]))
    assert "700, 900 Hz are assumed" in guessed["assumptions"][0] and not guessed["guaranteed"]
    assert told["frequencies"] == ["1110"] and told["guaranteed"]


@pytest.mark.slow
def test_no_awkward_capture_of_the_trial_is_wrong_without_a_warning():
    outcomes = Counter(outcome(seed)[1] for seed in range(90))
    assert outcomes["wrong"] == 0 and outcomes["right"] > 45


@pytest.mark.parametrize(
    "wave",
    [
        lambda t: np.exp(2j * np.pi * (1000 * t + 0.05 * t**2)),
        lambda t: np.exp(2j * np.pi * 1000 * t) * (1 - 0.05 * t),
    ],
    ids=["drift", "fade"],
)
def test_one_unsteady_tone_is_never_several(wave):
    captures = [wave(np.arange(rate) / rate) for rate in (350, 450, 550, 650)]
    with pytest.raises(NoSolutionError, match="drifts or fades"):
        recover_tones(captures, range=3000)
    assert recover_tones(captures, range=3000, span_db=20).frequencies == (1000,)


def test_real_captures_give_their_tones_or_are_refused():
    noise, right = np.random.default_rng(0), 0
    for trial in range(60):
        tones = np.sort(noise.uniform(5, 2000, 1 + trial % 2))
        phases, rates = noise.uniform(0, 7, (len(tones), 1)), [397, 401, 409, 419]
        waves = (np.cos(2 * np.pi * tones[:, None] * np.arange(m) / m + phases) for m in rates)
        captures = [0.4 + x.sum(axis=0) + noise.normal(0, 0.2, x.shape[1]) for x in waves]
        try:
            found = recover_tones(captures, rates=rates, range=2000, count=len(tones))
        except CRTError:
            continue
        assert np.allclose(np.array(found.frequencies, float), tones, rtol=0, atol=0.25)
        right += 1
    assert right > 50
    cosines = [np.cos(2 * np.pi * 850 * np.arange(m) / m) for m in (97, 101)]
    assert recover_tones(cosines, range=2000).frequencies == (850,)
    with pytest.raises(CRTError, match="below the start"):
        recover_tones(cosines, start=900, range=2000)


def noisy(waves, rates, level, seed):
    """Sample waves, which give cycles for times, for a second with random phases."""
    noise = np.random.default_rng(seed)
    return [
        sum(np.exp(2j * np.pi * (wave(np.arange(rate) / rate) + noise.random())) for wave in waves)
        + noise.normal(0, level, (rate, 2)) @ [1, 1j]
        for rate in rates
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "bend",
    [lambda t: (t * t - t) / 2, lambda t: -np.exp(-3 * t) / 3 - 0.316 * t],
    ids=["steadily", "while it warms up"],
)
def test_a_tone_that_drifts_by_about_a_bin_is_one_tone_or_refused(bend):
    outcomes = Counter()
    for seed, drift in enumerate(np.linspace(0.9, 2, 45)):
        wave = [lambda t, drift=drift: 812.5 * t + drift * bend(t)]
        captures = noisy(wave, [350, 450, 550, 650], 0.01, seed)
        try:
            assert_recovered(recover_tones(captures, range=1000, span_db=15), [812.5])
            outcomes["right"] += 1
        except NoSolutionError as error:
            outcomes["named"] += "drifts or fades" in str(error)
    assert outcomes["right"] and outcomes["named"]


def test_the_pieces_of_a_drifting_tone_make_no_distant_tones():
    # With two close rates, a piece that is one bin off stands for a tone 200 Hz away.
    waves = [lambda t: 1294 * t + 0.45 * (t * t - t), lambda t: 2706 * t]
    for seed in range(40):
        with suppress(CRTError):
            found = recover_tones(noisy(waves, [200, 201], 0.3, seed), range=3000)
            assert_recovered(found, [1294, 2706])


@pytest.mark.parametrize("tones", [(1000, 1001), (699.2, 701.1), (998, 1000, 1001.5)])
def test_steady_tones_that_are_neighbours_stay_apart(tones):
    waves = [lambda t, tone=tone: tone * t for tone in tones]
    for seed in range(5):
        captures = noisy(waves, [350, 450, 550, 650], 0.1, seed)
        assert_recovered(recover_tones(captures, range=1500), tones)


def test_masked_samples_are_no_data():
    captures = capture([1234])
    for mask, masked in ((True, "460 of its 460"), (np.arange(460) < 3, "3 of its 460")):
        with pytest.raises(InvalidInputError, match=f"capture 1: {masked} samples are masked"):
            recover_tones([np.ma.array(captures[0], mask=mask), *captures[1:]])
    assert recover_tones([np.ma.array(x, mask=False) for x in captures]).frequencies == (1234,)
