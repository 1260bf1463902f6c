import pickle
import struct
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats.segy_files import CUBE, GRID, assert_is_the_cube, grid, said, save, traces
from seisbayes.formats import SegyOptions, index_segy, read_stack, write_segy
from seisbayes.messages import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.sgy"


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8])
def test_sample_formats(path, code, order):
    index = index_segy(save(path, traces(), code=code, order=order))
    assert_is_the_cube(index)
    assert index.notes == ()


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
@pytest.mark.parametrize("counted", [2, -1])
def test_text_headers(path, encoding, counted):
    blocks = ["More", "((SEG: EndText))"]
    save(path, traces(), text="C 1 Near stack", encoding=encoding, extended=blocks, binary={3505: counted})
    index = index_segy(path)
    assert index.text_header == "C 1 Near stack"
    assert_is_the_cube(index)


def test_rubbish_count_of_extended_headers(path):
    assert_is_the_cube(index_segy(save(path, traces(), binary={3505: 1})))


@pytest.mark.parametrize("lines", [(9, 21), (5, 21), (181, 185), (17, 13), (205, 229)])
def test_line_numbers_at_other_bytes(path, lines):
    made = traces(lines=lines, xy=(73, 77))
    for number, (header, _) in enumerate(made, 1):
        header[1] = number
    index = index_segy(save(path, made))
    assert_is_the_cube(index)
    assert "bytes {} and {}".format(*lines) in said(index)


def test_bytes_named_in_the_text_header_or_the_options(path):
    made = traces(lines=(21, 9))
    assert_is_the_cube(index_segy(save(path, made), SegyOptions(inline_byte=21, xline_byte=9)))
    text = "Inline number: bytes 21-24".ljust(80) + "Crossline number: bytes 9-12"
    assert_is_the_cube(index_segy(save(path, made, text=text)))


def test_only_coordinates(path, tmp_path):
    made = traces(lines=(), scalar=1)
    for number, (header, _) in enumerate(made, 1):
        header[21] = number
    index = index_segy(save(path, made))
    assert_array_equal(read_stack(index).amplitudes, CUBE)
    assert "numbered from 1" in said(index)
    smaller = index_segy(save(tmp_path / "far.sgy", made[5:]))
    assert_array_equal(read_stack(smaller, geometry=index.geometry).amplitudes[1:], CUBE[1:])


def test_no_coordinates(path):
    save(path, traces(xy=()))
    assert "bin_m" in said(index_segy(path))
    assert index_segy(path, SegyOptions(bin_m=(50, 10))).geometry.spacing_m == pytest.approx((50, 10))


@pytest.mark.parametrize(("scalar", "tolerance_m"), [(-10, 0.1), (0, 1), (1, 1), (2, 2)])
def test_coordinate_scalars(path, scalar, tolerance_m):
    assert_is_the_cube(index_segy(save(path, traces(scalar=scalar))), tolerance_m)


def test_feet(path):
    assert_is_the_cube(index_segy(save(path, traces(scalar=-10, unit_m=0.3048), binary={3255: 2})), 0.05)


@pytest.mark.parametrize("shape", [(4, 5), (1, 5)])
def test_the_unit_of_the_coordinates_is_kept(path, shape):
    made = traces(grid(shape), scalar=-10, unit_m=0.3048)
    index = index_segy(save(path, made, binary={3255: 2}))
    derived = index.geometry.crop(slice(1), slice(2)), pickle.loads(pickle.dumps(index)).geometry
    assert [geometry.xy_unit_m for geometry in (*derived, read_stack(index).geometry)] == [0.3048] * 3
    assert index_segy(path, SegyOptions(xy_unit="m")).geometry.xy_unit_m == 1


def test_one_wild_coordinate_does_not_tilt_the_grid(path):
    made = traces()
    made[7][0][181] += 900_000
    index = index_segy(save(path, made))
    assert_is_the_cube(index)
    assert "1 traces lie" in said(index)


@pytest.mark.parametrize(
    ("common", "start_ms"), [({109: 900}, 900), ({109: 9005, 215: -10}, 900.5), ({109: -8, 215: 77}, -8)]
)
def test_delay(path, common, start_ms):
    index = index_segy(save(path, traces(), common=common))
    assert (index.start_ms, index.end_ms) == (start_ms, start_ms + 44)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(
    ("common", "start_ms", "level", "words"),
    [
        ({105: -1500}, 1500, "info", "1500 ms is minus byte 105"),
        ({105: -15005, 215: -10}, 1500.5, "info", "1500.5 ms is minus byte 105"),
        ({105: 200}, -200, "check", "the other sign"),
        ({105: -1500, 109: 900}, 900, "check", "900 ms, but byte 105 one of 1500 ms"),
        ({105: 22_000}, 0, "check", "no likely start"),
    ],
)
def test_a_start_time_at_byte_105(path, order, common, start_ms, level, words):
    index = index_segy(save(path, traces(), common=common, order=order))
    assert (index.start_ms, [note.level for note in index.notes]) == (start_ms, [level])
    assert words in said(index)
    stated = index_segy(path, SegyOptions(first_sample_ms=0))
    assert (stated.start_ms, stated.notes) == (0, ())


@pytest.mark.parametrize("lag", [-900, 900])
def test_a_lag_that_repeats_the_delay_needs_no_note(path, lag):
    index = index_segy(save(path, traces(), common={105: lag, 109: 900}))
    assert (index.start_ms, index.notes) == (900, ())


def test_lags_that_differ_between_traces(path):
    made = traces()
    made[0][0][105] = -108
    stack = read_stack(index_segy(save(path, made, common={105: -100})), start_ms=108, end_ms=144)
    assert_array_equal(stack.amplitudes[0, :2], [CUBE[0, 0, :10], CUBE[0, 1, 2:]])
    statics = index_segy(save(path, [(header | {105: n}, trace) for n, (header, trace) in enumerate(made)]))
    assert statics.start_ms == 0 and "no likely start" in said(statics)
    assert_is_the_cube(statics)


def test_traces_with_different_delays(path):
    made = traces()
    made[0][0][109] = 8
    index = index_segy(save(path, made))
    stack = read_stack(index, start_ms=8, end_ms=44)
    assert_array_equal(stack.amplitudes[0, :2], [CUBE[0, 0, :10], CUBE[0, 1, 2:]])
    assert not read_stack(index, start_ms=0, end_ms=44).live[0, 0]


@pytest.mark.parametrize("key", [lambda h: (h[193], h[189]), lambda h: (-h[189], -h[193]), lambda h: h[181] % 7])
def test_any_sorting(path, key):
    assert_is_the_cube(index_segy(save(path, sorted(traces(), key=lambda trace: key(trace[0])))))


def test_missing_dead_and_duplicate_traces(path):
    made = traces()
    made[6][0][29] = 2
    made[7][1][:] = 0
    made[8][1][3] = np.nan
    made[9] = ({}, np.zeros(12))
    index = index_segy(save(path, [*made[2:], (made[12][0], np.ones(12))]))
    stack = read_stack(index)
    assert np.flatnonzero(~stack.live).tolist() == [0, 1, 6, 7, 8, 9]
    assert np.isnan(stack.amplitudes[~stack.live]).all()
    assert_array_equal(stack.amplitudes[stack.live], CUBE[stack.live])
    assert_allclose(index.geometry.x, GRID.x, atol=0.02, rtol=0)
    assert "1 traces repeat" in said(index)


@pytest.mark.parametrize("numbers", [lambda n: {21: 500 + n}, lambda n: {189: 10 + n, 193: 40 + n // 2}, lambda n: {}])
def test_crooked_line(path, numbers):
    x, y = 450_000 + 12 * np.arange(20), 6_600_000 + np.arange(20) ** 2 // 3
    made = [({181: x[n], 185: y[n]} | numbers(n), trace) for n, trace in enumerate(CUBE.reshape(20, 12))]
    index = index_segy(save(path, made))
    assert_array_equal([index.geometry.x, index.geometry.y], [[x], [y]])
    assert_array_equal(read_stack(index).amplitudes, CUBE.reshape(1, 20, 12))


def gathers(byte, angles):
    return [(header | {byte: angle}, trace * (k + 1)) for header, trace in traces() for k, angle in enumerate(angles)]


def test_angle_gathers(path):
    made = gathers(37, (4, 8, 12, 30))
    made[0][1][:] = 0
    index = index_segy(save(path, made))
    stack = read_stack(index, angles=(3, 12))
    assert index.angles.tolist() == [4, 8, 12, 30]
    assert stack.angle_deg == 8
    assert_allclose(stack.amplitudes[1:], 2 * CUBE[1:])
    assert_allclose(stack.amplitudes[0, 0], 2.5 * CUBE[0, 0])
    for asked in ({}, {"angles": (13, 29)}, {"angle_deg": 9}):
        with pytest.raises(InputError, match="`angles`"):
            read_stack(index, **asked)


def test_gathers_that_need_a_setting(path):
    save(path, gathers(233, (500, 1500)))
    with pytest.raises(InputError, match="angle_byte"):
        index_segy(path)
    with pytest.raises(InputError, match="not angles"):
        read_stack(index_segy(path, SegyOptions(angle_byte=233)), angles=(0, 20))
    assert index_segy(path, SegyOptions(angle_byte=233, angle_scale=0.01)).angles.tolist() == [5, 15]


def test_window_and_other_extent(path):
    index = index_segy(save(path, traces(), common={109: 100}))
    stack = read_stack(index, angle_deg=10, start_ms=109, end_ms=900, geometry=grid((6, 3)))
    assert (stack.start_ms, stack.angle_deg, stack.amplitudes.dtype) == (108, 10, np.float32)
    assert_array_equal(stack.amplitudes[:4], CUBE[:, :3, 2:])
    assert not stack.live[4:].any()
    with pytest.raises(InputError, match="holds 100-144 ms"):
        read_stack(index, start_ms=200, end_ms=300)


def test_same_line_numbers_in_another_place(path):
    with pytest.raises(InputError, match="same line numbers"):
        read_stack(index_segy(save(path, traces())), geometry=grid(angle_deg=200))


def test_intervals_that_disagree(path):
    save(path, traces(), binary={3217: 2000})
    with pytest.raises(InputError, match=r"2 ms.*4 ms.*step_ms"):
        index_segy(path)
    assert index_segy(path, SegyOptions(step_ms=2)).step_ms == 2
    assert index_segy(save(path, traces(), binary={3217: 0}, common={117: 1000})).step_ms == 1


@pytest.mark.parametrize("claimed", [0, 30_000, 13])
def test_wrong_sample_count_in_the_binary_header(path, claimed):
    assert_is_the_cube(index_segy(save(path, traces(), binary={3221: claimed})))


def test_truncated(path):
    path.write_bytes(save(path, traces()).read_bytes()[:-20])
    index = index_segy(path)
    assert index.live.sum() == 19
    assert "truncated" in said(index)


def test_ieee_labelled_as_ibm(path):
    cube = np.random.default_rng(2).normal(size=CUBE.shape).astype(np.float32)
    save(path, traces(cube=cube), binary={3225: 1})
    assert "sample_format" in said(index_segy(path))
    assert_array_equal(read_stack(index_segy(path, SegyOptions(sample_format="ieee"))).amplitudes, cube)


def test_one_impossible_delay(path):
    made = traces()
    made[3][0][109] = 3
    with pytest.raises(InputError, match="one time axis"):
        index_segy(save(path, made))


def test_refusals(path):
    with pytest.raises(InputError, match="no such file"):
        index_segy(path)
    with pytest.raises(InputError, match="whole traces"):
        index_segy(save(path, traces(), binary={3221: 30_000}, common={115: 30_000}))
    path.write_text("not seismic " * 400)
    with pytest.raises(InputError, match="not SEG-Y"):
        index_segy(path)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8])
def test_segyio_reads_sound_files_and_a_truncated_one_gives_the_same(tmp_path, monkeypatch, code, order):
    path = save(tmp_path / "a.sgy", traces(), code=code, order=order, extended=["more"])
    cut = tmp_path / "cut.sgy"
    cut.write_bytes(path.read_bytes()[:-5])
    sound, truncated = index_segy(path).layout, index_segy(cut).layout
    wanted = np.array([18, 2, 4, 6, 7, 7, 0, 12, 14])
    expected = CUBE.reshape(20, -1)[wanted, 3:9]
    np.testing.assert_array_equal(truncated.samples(wanted, 3, 9), expected)
    monkeypatch.delattr(type(sound), "words")
    np.testing.assert_array_equal(sound.samples(wanted, 3, 9), expected)


def as_revision_2(path, fields, order=">", before=b"", after_header=b"", trailer=b""):
    """Save the cube with binary fields given as {byte: (struct code, value)}, and bytes put round its traces."""
    data = save(path, traces(), order=order).read_bytes()
    header = bytearray(data[:3600])
    for byte, (code, value) in ({3501: ("B", 2), 3297: ("i", 0x01020304)} | fields).items():
        struct.pack_into(order + code, header, byte - 1, value)
    records = (data[at : at + 240] + after_header + data[at + 240 : at + 288] for at in range(3600, len(data), 288))
    path.write_bytes(header + before + b"".join(records) + trailer)
    return path


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(
    ("fields", "parts"),
    [
        ({3507: ("i", 1)}, {"after_header": b"SEG00001".rjust(240, b"\0")}),
        ({3502: ("B", 1), 3507: ("h", 2), 3509: ("h", 1)}, {"after_header": b"x" * 480}),
        ({3521: ("Q", 4096)}, {"before": b" " * 496}),
        ({3505: ("h", -1)}, {"before": b"((seg: end text))".ljust(3200)}),
        ({3529: ("i", 2)}, {"trailer": b"((SEG: Trailer))".ljust(6400)}),
        ({3529: ("i", -1), 3513: ("Q", 20)}, {"trailer": b"((SEG: EndText))".ljust(3200)}),
        ({3221: ("h", 0), 3269: ("i", 12)}, {}),
    ],
)
def test_revision_2(path, order, fields, parts):
    index = index_segy(as_revision_2(path, fields, order, **parts))
    assert_is_the_cube(index)
    assert index.notes == ()


def test_the_fields_of_revision_2_count_only_there(path):
    assert index_segy(as_revision_2(path, {3273: ("d", 4000 / 3)})).step_ms == pytest.approx(4 / 3)
    rubbish = {3501: ("B", 1), 3273: ("d", 4000 / 3), 3507: ("i", 1), 3521: ("Q", 4096), 3529: ("i", 1)}
    index = index_segy(as_revision_2(path, rubbish))
    assert index.step_ms == 4
    assert_is_the_cube(index)


def test_bytes_swapped_in_pairs_are_refused(path):
    np.fromfile(as_revision_2(path, {}), "u2").byteswap().tofile(path)
    with pytest.raises(InputError, match="swapped in pairs"):
        index_segy(path)


def test_integers_are_scaled_by_the_weight_of_their_trace(path):
    made = [(header | {169: n % 4}, trace * 2 ** (n % 4)) for n, (header, trace) in enumerate(traces())]
    assert_is_the_cube(index_segy(save(path, made, code=3)))
    assert_is_the_cube(index_segy(save(path, traces(), common={169: 3})))


def test_revision_0_may_use_the_time_scalars_bytes_for_a_line_number(path):
    index = index_segy(
        save(path, traces(lines=(213, 21)), common={109: 8}), SegyOptions(inline_byte=213, xline_byte=21)
    )
    assert index.start_ms == 8
    assert_is_the_cube(index)


def test_a_file_that_shrinks_after_indexing(path):
    index = index_segy(save(path, traces()))
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="changed while"):
        read_stack(index)


def test_an_index_pickles_small_and_whole(path):
    values = np.random.default_rng(3).normal(size=(150, 200, 2)).astype(np.float32)
    write_segy(path, grid((150, 200)), 0, 4, values)
    index = index_segy(path)
    index.geometry.nearest(0, 0)
    sent = pickle.dumps(index)
    assert len(sent) < 12_000
    copy = pickle.loads(sent)
    assert_array_equal([copy.geometry.x, copy.geometry.y], [index.geometry.x, index.geometry.y])
    assert_array_equal(read_stack(copy).amplitudes, values)


PEAK_GROWTH = """
import re, sys, numpy
from seisbayes.formats import index_segy
def peak_kb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak_kb()
layout = index_segy(sys.argv[1]).layout
every = numpy.arange(layout.trace_count)
print(layout.samples(every, 7, 9).sum(), layout.words(every, 7, 9).sum(), peak_kb() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
def test_the_file_does_not_become_resident(path):
    write_segy(path, grid((100, 100)), 0, 4, np.broadcast_to(np.float32(1), (100, 100, 3000)))
    done = subprocess.run([sys.executable, "-c", PEAK_GROWTH, path], capture_output=True, check=True)
    *sums, growth_kb = map(float, done.stdout.split())
    assert sums == [20_000, 20_000]
    assert growth_kb * 1024 < path.stat().st_size / 4
    path.unlink()
