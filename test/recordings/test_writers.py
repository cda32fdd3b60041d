import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quat_ros import convert
from quat_ros.recordings import open_recording
from quat_ros.recordings.replay import Replay
from quat_ros.recordings.writers import csv
from support.bags import columns, read_bag, table, write_bag
from support.messages import bag_message, imu, parts, stamp_of
from support.rotations import assert_same, rpy

USUAL = "stream,stamp_ns,qx,qy,qz,qw,roll,pitch,yaw,gimbal_margin,time_ns"


@pytest.fixture
def log(tmp_path):
    (tmp_path / "in.csv").write_text("t_s,roll_deg,pitch_deg,yaw_deg\n0,0,0,30\n1,0,0,40\n")
    return tmp_path / "in.csv"


def test_a_csv_gains_the_columns_asked_for_after_the_usual_ones(cli, log, tmp_path):
    out = tmp_path / "out.csv"
    cli("convert", log, out, "-p", "output.topics:=[heading_deg, euler_deg]")
    assert out.read_text().startswith(f"{USUAL},heading_deg,roll_deg,pitch_deg,yaw_deg\n")
    assert columns(table(out), "heading_deg yaw_deg")[0] == pytest.approx([60, 30])
    topics = "output.topics:=[matrix, axis_angle, rotvec, gimbal_lock, joint_state]"
    cli("convert", log, out, "-f", "-p", topics, "-p", "output.joint_axis:=z")
    names, angle = "matrix_21 axis_z axis_angle rotvec_z gimbal_lock joint_angle", np.radians(30)
    assert columns(table(out), names)[0] == pytest.approx([0.5, 1, angle, angle, 0, angle])


def test_a_stream_leaves_anothers_columns_empty(cli, log, tmp_path):
    cli("convert", log, tmp_path / "o.csv", "-pstreams:=[a, b]", "-pb.output.topics:=heading_deg")
    assert [row["heading_deg"][:2] for row in table(tmp_path / "o.csv")][::2] == ["", ""]


def test_a_text_log_becomes_a_bag_at_its_own_times(cli, log, tmp_path):
    pytest.importorskip("mcap")
    done = cli("convert", log, tmp_path / "out", "-p", "output.topics:=message")
    assert "output.type" in done.err
    cli("convert", log, tmp_path / "out", "-p", "output.type:=sensor_msgs/Imu")
    messages = read_bag(tmp_path / "out")["/quat_bridge/message"]
    assert [stamp_of(message) for message in messages] == [0, 10**9]
    assert_same(parts(messages[1].orientation), rpy(0, 0, 40))
    assert "is none" in cli("convert", log, tmp_path / "copy", "--replace").err


def test_vectors_are_refused_for_a_file_of_orientations(cli, tmp_path):
    field = bag_message("sensor_msgs/MagneticField", magnetic_field=(1, 2, 3))
    source = write_bag(tmp_path / "in", [("/mag", 1, field)])
    assert "only a bag" in cli("convert", source, tmp_path / "o.csv", "-pinput.topic:=/mag").err


def test_equal_angles_do_not_hide_each_other_in_the_plot(cli, log, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    cli("convert", log, tmp_path / "out.png")
    pixels = np.round(image.imread(tmp_path / "out.png")[..., :3] * 255)
    assert (np.abs(pixels - (0x00, 0x72, 0xB2)) < 40).all(axis=-1).sum() > 500  # roll's colour


def test_a_text_log_needs_no_library_for_bags(log, tmp_path):
    code = (
        "import sys; from quat_ros.cli.main import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'rosbags', 'mcap', 'pyulog', 'zstandard'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code, "convert", log, tmp_path / "o.csv"], check=True)


def converted(source, values, blocks):
    """Return the rows and the counts, and how many rows went as blocks."""
    recording, sizes = open_recording(source), []
    replay = Replay(recording, values)
    with csv.writing(target := source.with_name("out.csv"), replay):
        (stream,) = replay.streams.values()
        emit = stream.emit_block

        def counted(result):
            sizes.append(len(result.gimbal_margin))
            emit(result)

        stream.emit_block = counted if blocks else None
        assert list(replay.run())[-1] == 1.0
    recording.close()
    return table(target), (stream.health.counts(), dict(replay.bad_lines)), sum(sizes)


@settings(max_examples=10)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["bag", "quaternions", "angles"]),
    st.lists(st.tuples(st.integers(0, 699), st.sampled_from(["nan", "zero", "back"])), max_size=3),
    st.fixed_dictionaries(
        {},
        optional={
            "input.world": st.just("ned"),
            "input.inverted": st.booleans(),
            "input.time_offset": st.just(0.25),
            "output.unwrap": st.booleans(),
            "output.euler": st.just("rzxz"),
            "output.sign": st.sampled_from(["keep", "positive"]),
            "frames.mount": st.just("rpy_deg 10 20 30"),
        },
    ),
)
def test_a_file_gives_the_same_in_blocks_as_one_by_one(seed, kind, faults, values):
    rng = np.random.default_rng(seed)
    angles = np.cumsum(rng.normal(size=(700, 3)) * 20, axis=0)
    q = convert(angles, "rpy_deg", "xyzw") * rng.choice([-1, 1], (700, 1))
    times = 10 + np.arange(700) / 100
    stamps = times.copy()
    for row, fault in faults:
        if fault == "back":
            stamps[row:] -= 3
        else:
            q[row] = angles[row] = np.nan if fault == "nan" else 0
    with TemporaryDirectory() as scratch:
        source = Path(scratch, "in")
        if kind == "bag":
            rows = zip(times, stamps, q, strict=True)
            write_bag(source, [("/imu", t, imu(r, s, bag_message)) for t, s, r in rows])
        else:
            titles = "qx,qy,qz,qw" if kind == "quaternions" else "roll_deg,pitch_deg,yaw_deg"
            numbers = np.column_stack([stamps, q if kind == "quaternions" else angles])
            np.savetxt(source, numbers, delimiter=",", header=f"t_s,{titles}")
        (fast, counts, in_blocks), (slow, same, _) = (converted(source, values, b) for b in (1, 0))
    assert counts == same and in_blocks > 400
    for name in slow[0]:
        if name in ("stream", "stamp_ns", "time_ns"):
            assert [row[name] for row in fast] == [row[name] for row in slow]
        else:
            np.testing.assert_allclose(columns(fast, name), columns(slow, name), 0, 1e-11)
