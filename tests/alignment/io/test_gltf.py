"""glTF features that the real files lack, on a two-joint file made here."""

import base64
import json

import numpy as np
import pytest

import alignment as al

DATA = "data:application/octet-stream;base64,"


def gltf(values, path="translation", mode="LINEAR", times=(0, 1), **output):
    keys, values = np.array(times, "<f4"), np.array(values, output.pop("dtype", "<f4"))
    data = keys.tobytes() + values.tobytes()
    kind = f"VEC{values.shape[1]}"
    return {
        "asset": {"version": "2.0"},
        "nodes": [
            {"matrix": [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 5, 1], "children": [1]},
            {"name": "arm", "children": [2]},
            {"name": "hand", "translation": [1, 0, 0]},
        ],
        "skins": [{"joints": [2, 1]}],
        "animations": [
            {
                "channels": [{"sampler": 0, "target": {"node": 1, "path": path}}],
                "samplers": [{"input": 0, "output": 1, "interpolation": mode}],
            }
        ],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": len(keys), "type": "SCALAR"},
            {"bufferView": 0, "componentType": 5126, "count": len(values), "type": kind}
            | {"byteOffset": keys.nbytes, **output},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data), "uri": DATA + base64.b64encode(data).decode()}],
    }


RISE = [[0, 0, 0], [0, 1, 0]]
QUARTER = [[0, 0, 0, 32767], [0, 0, 32767, 0]]


@pytest.mark.parametrize(
    ("content", "hand"),
    [
        (gltf(RISE), (2, 1, 5)),
        (gltf(RISE, mode="STEP"), (2, 0, 5)),
        (gltf([[0, 0, 0]] * 2 + [[4, 0, 0], *RISE, [0, 0, 0]], mode="CUBICSPLINE"), (3, 1, 5)),
        (gltf([[1, 1, 1], [3, 1, 1]], "scale"), (4, 0, 5)),
        (gltf(QUARTER, "rotation", dtype="<i2", componentType=5122, normalized=True), (0, 2, 5)),
    ],
    ids=["linear", "step", "cubic", "scale", "packed rotation"],
)
def test_half_way(opened, content, hand):
    clip = opened(json.dumps(content), "a.gltf")
    assert (clip.n_frames, clip.fps, clip.point_names) == (31, 30, ("arm", "hand"))
    np.testing.assert_allclose(clip.positions[15, 1], hand, atol=1e-6)


def test_fps_samples_the_same_second_more_finely(opened):
    assert opened(json.dumps(gltf(RISE)), "a.gltf", fps=120).n_frames == 121


def test_only_buffers_in_its_own_folder_are_opened(tmp_path, opened):
    content = gltf(RISE)
    data = base64.b64decode(content["buffers"][0]["uri"].removeprefix(DATA))
    (tmp_path / "in").mkdir()
    for name in ("outside.bin", "in/my data.bin", "in/notes.txt"):
        (tmp_path / name).write_bytes(data)
    outside = tmp_path / "outside.bin"
    for uri in (
        "../outside.bin",
        "%2e%2e/outside.bin",
        str(outside),
        outside.as_uri(),
        "notes.txt",
    ):
        content["buffers"][0]["uri"] = uri
        with pytest.raises(al.InstepError, match="own folder"):
            opened(json.dumps(content), "in/a.gltf")
    content["buffers"][0]["uri"] = "my%20data.bin"
    assert opened(json.dumps(content), "in/a.gltf").source.companions[0].name == "my data.bin"


def looped():
    content = gltf(RISE)
    content["nodes"][2]["children"] = [0]
    return content


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(gltf(RISE, count=10**6)), "more data than it holds"),
        (json.dumps(gltf(RISE, times=(0, 1e12))), "the limit is"),
        (json.dumps(gltf(RISE) | {"animations": []}), "no animation"),
        (json.dumps(looped()), "deep"),
        ("[" * 100_000, "damaged"),
    ],
    ids=range(5),
)
def test_bad_files(opened, text, message):
    with pytest.raises(al.InstepError, match=message):
        opened(text, "a.gltf")
