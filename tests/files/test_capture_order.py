"""Which part is I, and which sample is first: a mistake in either mirrors every frequency."""

import numpy as np
import pytest
from scipy.io import savemat

from crtref import InvalidInputError
from crtref.applications.waveforms.files import recover_from_files
from crtref.files.arrays import read_npy
from crtref.files.captures.formats import read_capture

RE, IM = np.random.default_rng(1).integers(-999, 999, (2, 60)) / 8
SIGNAL = RE + 1j * IM
COUNT = np.arange(1, 61)
TIME = np.arange(60) / 60
DATES = np.datetime64("2024-12-31T23:59:59.5") + (TIME * 1e6).astype("m8[us]")


def table(folder, header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    (path := folder / "a.csv").write_text("\n".join([header, *rows]))
    return path


def records(folder, columns):
    np.save(path := folder / "a.npy", np.rec.fromarrays(columns.values(), names=list(columns)))
    return path


def npz(folder, columns):
    np.savez(path := folder / "a.npz", **columns)
    return path


def mat(folder, columns):
    savemat(path := folder / "a.mat", columns)
    return path


def csv(folder, columns):
    return table(folder, ",".join(columns), *columns.values())


CONTAINERS = pytest.mark.parametrize("write", [csv, records, npz, mat])


def is_signal(capture):
    return np.array_equal(capture.samples, SIGNAL)


@CONTAINERS
@pytest.mark.parametrize(
    "names", ["Q I", "dataQ dataI", "Qch Ich", "Qout Iout", "rxq rxi", "yim yre", "Q_mV I_mV"]
)
def test_names_give_the_order_in_any_container(write, names, tmp_path):
    q, i = names.split()
    assert is_signal(read_capture(write(tmp_path, {q: IM, i: RE})))
    assert is_signal(read_capture(write(tmp_path, {"t": TIME, i: RE, q: IM})))


@pytest.mark.parametrize(
    ("header", "separator", "before"),
    [
        ('"Q" "I"', " ", [[f'"{n}"' for n in COUNT]]),
        ('"sin"\t"cos"', "\t", [[f'"{n}"' for n in COUNT]]),
        ("Q I", " ", [COUNT]),
        ("rxq,rxi", ",", [COUNT]),
        ("# Q I", ",", []),
        ("# t Q (V) I (V)", ";", [TIME]),
        ("Q,I", "\t", []),
        ("Y,X", ",", []),
        ("i,r", ",", []),
    ],
)
def test_a_header_need_not_be_laid_out_as_its_rows_are(header, separator, before, tmp_path):
    assert is_signal(read_capture(table(tmp_path, header, *before, IM, RE, separator=separator)))


def test_a_row_that_is_skipped_under_a_header_is_named(tmp_path):
    capture = read_capture(table(tmp_path, "dataQ,dataI\nabout 3,4", IM, RE))
    assert is_signal(capture) and "row 2, 'about 3,4'" in capture.doubt


def test_a_title_is_no_header(tmp_path):
    assert is_signal(read_capture(table(tmp_path, "I Q data", TIME, RE, IM)))
    assert is_signal(read_capture(table(tmp_path, "# Q=3 I=4", RE, IM)))


@pytest.mark.parametrize(
    ("header", "said"), [("a,b", "'a' and 'b' do not say"), ("Q before I", "could not be matched")]
)
def test_a_guess_under_headings_is_called_one(header, said, tmp_path):
    capture = read_capture(table(tmp_path, header, RE, IM))
    assert is_signal(capture) and said in capture.doubt and "unnamed" not in str(capture.notes)


@CONTAINERS
@pytest.mark.parametrize(
    "clocks",
    [
        {"t": TIME},
        {"elapsed": 1000 * TIME},
        {"index": COUNT[::-1], "time": TIME},
        {"timestamp": DATES.astype(str)},
        {"time": np.array([f"12:00:{t:09.6f}" for t in TIME])},
        {"time": np.where(COUNT == 9, "unknown", DATES.astype(str))},
    ],
)
def test_a_clock_gives_the_order_in_any_container(write, clocks, tmp_path):
    columns = {**clocks, "Q": IM, "I": RE}
    assert is_signal(read_capture(write(tmp_path, {n: x[::-1].copy() for n, x in columns.items()})))
    assert is_signal(read_capture(write(tmp_path, columns)))


@pytest.mark.parametrize("write", [records, npz])
@pytest.mark.parametrize("variable", [None, "z"])
def test_dates_of_numpy_are_a_clock(write, variable, tmp_path):
    path = write(tmp_path, {"time": DATES[::-1], "z": SIGNAL[::-1]})
    assert is_signal(read_capture(path, variable=variable))


@CONTAINERS
@pytest.mark.parametrize("name", ["temperature", "x", "s", "time_left"])
def test_a_falling_reading_is_named_and_reverses_nothing(write, name, tmp_path):
    capture = read_capture(write(tmp_path, {"t": TIME, name: 30 - TIME, "I": RE, "Q": IM}))
    assert is_signal(capture)
    capture = read_capture(write(tmp_path, {"t": COUNT, name: 30 - TIME, "I": RE, "Q": IM}))
    assert is_signal(capture) and "counts down" in capture.doubt


def test_a_matrix_is_not_reversed_twice(tmp_path):
    path = mat(tmp_path, {"t": TIME[::-1], "data": np.c_[TIME, RE, IM][::-1]})
    assert is_signal(read_capture(path))


def test_timestamps_too_coarse_to_trust_are_named(tmp_path):
    stamps = [f"12:00:0{int(t < 0.5)}" for t in TIME]
    capture = read_capture(table(tmp_path, "time,I,Q", stamps, RE, IM))
    assert is_signal(capture) and "counts down" in capture.doubt


def test_a_row_without_a_timestamp_is_named(tmp_path):
    capture = read_capture(table(tmp_path, "time,I,Q", [*DATES[:-1], "Total"], RE, IM))
    assert "row 61 has no time" in capture.doubt


def test_a_clock_among_variables_gets_notes_and_no_refusal(tmp_path):
    capture = read_capture(mat(tmp_path, {"t": TIME + (COUNT > 30) / 60, "z": SIGNAL}))
    assert is_signal(capture) and "sample 31: t jumps" in capture.doubt
    named = []
    for rate in (70, 90):
        times = np.arange(rate) / rate
        path = mat(tmp_path, {"t": 2 * times, "z": np.exp(2j * np.pi * 111 * times)})
        named.append((str(rate), read_capture(path)))
    assert "its clock spans 2," in " ".join(recover_from_files(named, None, range=200).assumptions)


@pytest.mark.parametrize("form", ["{} {} {}i", "   {} {} {}im", "{} {}{}j"])
@pytest.mark.parametrize("before", [[], [TIME]])
def test_spaces_inside_a_complex_number(form, before, tmp_path):
    cells = [form.format(z.real, "-" if z.imag < 0 else "+", abs(z.imag)) for z in SIGNAL]
    assert is_signal(read_capture(table(tmp_path, "", *before, cells, separator=" ")))


def test_one_column_with_decimal_commas(tmp_path):
    path = table(tmp_path, "Spannung", [f"{x / 200:.6f}".replace(".", ",") for x in RE])
    with pytest.raises(InvalidInputError, match="--decimal comma"):
        read_capture(path)
    assert np.allclose(read_capture(path, ",").samples, RE / 200)
    counts = np.random.default_rng(2).integers(0, 256, (2, 60))
    capture = read_capture(table(tmp_path, "", *counts))
    assert np.array_equal(capture.samples, counts[0] + 1j * counts[1])
    assert "--decimal comma" in capture.doubt


def test_an_appended_array_is_never_dropped_in_silence(tmp_path):
    np.save(path := tmp_path / "a.npy", SIGNAL)
    assert not read_capture(path).doubt
    with path.open("ab") as stream:
        np.save(stream, TIME)
    capture = read_capture(path)
    assert is_signal(capture) and "only the first" in capture.doubt
    with pytest.raises(InvalidInputError, match="several arrays"):
        read_npy(path)


def test_a_complex_array_comes_before_unrelated_i_and_q(tmp_path):
    capture = read_capture(mat(tmp_path, {"z": SIGNAL, "I": IM[:9], "Q": RE[:9]}))
    assert is_signal(capture) and "--variable I,Q" in capture.doubt


def test_an_index_named_i_is_not_the_part_named_so(tmp_path):
    assert is_signal(read_capture(mat(tmp_path, {"I": RE, "Q": IM, "i": COUNT})))


@CONTAINERS
@pytest.mark.parametrize(
    "name", ["T", "T (K)", "T_amb", "t (°C)", "t_degC", "temp_s", "time to trigger (s)"]
)
def test_a_column_that_falls_as_time_goes_on_does_not_reverse_the_samples(write, name, tmp_path):
    capture = read_capture(write(tmp_path, {"I": RE, "Q": IM, name: 295 - TIME}))
    assert is_signal(capture) and "the other sign" in capture.doubt


@pytest.mark.parametrize("name", ["T", "T (s)"])
def test_a_time_named_t_that_falls_to_zero_reverses_them(name, tmp_path):
    assert is_signal(read_capture(csv(tmp_path, {name: TIME[::-1], "I": RE[::-1], "Q": IM[::-1]})))


@pytest.mark.parametrize("name", ["T", "T (K)", "n"])
def test_a_letter_names_no_clock_if_its_column_goes_up_and_down(name, tmp_path):
    capture = read_capture(csv(tmp_path, {"I": RE, "Q": IM, name: COUNT % 7}))
    assert is_signal(capture) and f"{name} went unread" in capture.doubt


@pytest.mark.parametrize("title", ["Quadrature data", "Q15 samples", "Real-time capture"])
def test_a_title_in_a_comment_does_not_exchange_the_parts(title, tmp_path):
    np.savetxt(path := tmp_path / "a.txt", np.c_[RE, IM], header=title)
    assert is_signal(capture := read_capture(path)) and "the other sign" in capture.doubt


def test_an_order_that_rests_on_one_word_is_a_stated_guess(tmp_path):
    capture = read_capture(table(tmp_path, "other,real", IM, RE))
    assert is_signal(capture) and "the other sign" in capture.doubt


def test_variable_names_the_columns_of_a_table(tmp_path):
    path = csv(tmp_path, {"lo_i": IM, "lo_q": -RE, "dataI": RE, "dataQ": IM})
    with pytest.raises(InvalidInputError, match="ambiguous"):
        read_capture(path)
    assert is_signal(read_capture(path, variable="dataI, dataQ"))


@pytest.mark.parametrize("write", [npz, mat])
def test_a_struct_that_may_hold_the_capture_is_named(write, tmp_path):
    capture = read_capture(write(tmp_path, {"rx": {"iq": -SIGNAL}, "tx": SIGNAL}))
    assert is_signal(capture) and "rx cannot be read" in capture.doubt


def test_a_signal_beside_a_complex_column_is_named(tmp_path):
    capture = read_capture(csv(tmp_path, {"time": TIME, "signal": RE, "ref": SIGNAL}))
    assert "signal went unread" in capture.doubt
