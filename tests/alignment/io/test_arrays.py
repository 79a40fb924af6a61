"""NPY, NPZ and MAT."""

import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import alignment as al
from tests.made import wandering


def stored(write, *values, **named):
    file = io.BytesIO()
    write(file, *values, **named)
    return file.getvalue()


@pytest.mark.parametrize("frames", [12, 200])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0), (0, 2, 1)])
def test_points_with_time_on_any_axis(opened, frames, order):
    xyz = wandering(frames, 22, 3)
    clip = opened(stored(np.save, xyz.transpose(order)), "a.npy", up="y", unit="m")
    np.testing.assert_array_equal(clip.positions, xyz)


@pytest.mark.parametrize("shape", [(200, 6), (200, 1), (40, 263), (100, 80)])
@pytest.mark.parametrize("time_last", [False, True])
def test_channels_with_time_on_any_axis(opened, shape, time_last):
    values = wandering(*shape)
    if time_last and 4 * shape[0] < shape[1]:
        values = wandering(shape[1], shape[0])
    clip = opened(stored(np.save, values.T if time_last else values), "a.npy")
    np.testing.assert_array_equal(clip.channels, values)


def test_noise_keeps_time_first(opened):
    values = np.random.default_rng(0).normal(size=(50, 60))
    np.testing.assert_array_equal(opened(stored(np.save, values), "a.npy").channels, values)


def test_arrays_beside_a_recording_give_its_rate_and_names(opened):
    values = wandering(120, 2)
    content = stored(np.savez, t=np.arange(120) / 40, emg=values, labels=["biceps", "triceps"])
    clip = opened(content, "a.npz")
    assert (clip.fps, clip.channel_names, clip.source.takes) == (40, ("biceps", "triceps"), ())


def test_records_are_a_table(opened):
    records = np.rec.fromarrays([np.arange(20) / 40, wandering(20)], names="time,angle")
    clip = opened(stored(np.save, records), "a.npy")
    assert (clip.fps, clip.channel_names) == (40, ("angle",))


def test_what_the_progress_hook_raises_is_not_blamed_on_the_file(opened):
    calls = iter(range(1))
    with pytest.raises(StopIteration):
        opened(stored(np.savez, wandering(9)), "a.npz", progress=lambda *_: next(calls))


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(("write", "name"), [(np.save, "a.npy"), (np.savez, "a.npz")])
def test_a_pickle_is_never_opened(opened, tmp_path, write, name):
    with pytest.raises(al.InstepError, match="Python objects"):
        opened(stored(write, np.array([Trap(tmp_path / "ran")])), name)
    assert not (tmp_path / "ran").exists()


def lying_array(rows):
    header = {"descr": "<f8", "fortran_order": False, "shape": (rows, 3)}
    return stored(np.lib.format.write_array_header_1_0, header) + bytes(80)


def test_a_shape_that_the_file_cannot_hold(opened):
    with pytest.raises(al.InstepError, match="more than it holds"):
        opened(lying_array(10**10), "a.npy")


def test_an_archive_that_unpacks_past_the_limit(opened):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.npy", lying_array(10**9))
        archive.infolist()[0].file_size = 10**11
    with pytest.raises(al.InstepError, match="limit"):
        opened(file.getvalue(), "a.npz")


def test_a_matlab_variable_that_unpacks_past_the_limit(opened):
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(1000))
    content = stored(savemat, {})[:128] + struct.pack("<II", 15, len(packed)) + packed
    with pytest.raises(al.InstepError, match=r"unpacks to 4\.0 GiB"):
        opened(content, "a.mat")


def test_matlab_cells_of_structs(opened):
    trials = np.array([{"emg": wandering(n, 4), "Fs": 250} for n in (60, 70)], dtype=object)
    clip = opened(stored(savemat, {"trials": trials}), "a.mat", take="trials(2)")
    assert clip.fps == 250
    np.testing.assert_array_equal(clip.channels, wandering(70, 4))


def test_matlab_structs_nested_past_the_limit(opened):
    nested = {"data": wandering(9, 2)}
    for _ in range(40):
        nested = {"inner": nested}
    with pytest.raises(al.InstepError, match="32 deep"):
        opened(stored(savemat, nested), "a.mat")


def test_matlab_73_with_names_and_no_way_into_other_files(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["secret"] = wandering(500, 3)
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["a_link"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "secret")
        file.create_dataset("a_raw", (500,), "u1", external=[(str(tmp_path / "other.h5"), 0, 500)])
        file["walk/data"], file["walk/freq"] = wandering(150, 2).T, [[75.0]]
        for name in ("hip", "knee"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        references = [[file[f"#refs#/{name}"].ref for name in ("hip", "knee")]]
        file.create_dataset("walk/labels", data=references, dtype=h5py.ref_dtype)
    clip = al.load(tmp_path / "a.mat")
    assert (clip.fps, clip.channel_names, clip.source.takes) == (75, ("hip", "knee"), ())
    np.testing.assert_array_equal(clip.channels, wandering(150, 2))
