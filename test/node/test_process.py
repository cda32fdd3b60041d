"""Starting, stopping, and living in someone else's process."""

import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.parameter import Parameter

from quat_ros import SettingError
from quat_ros.node import QuatBridge
from support.messages import imu, parts
from support.processes import executable, run
from support.ros import OK, VECTOR, Bridge
from support.rotations import rpy


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ([], "input.topic is not set"),
        (["input.topc:=/imu"], "did you mean input.topic?"),
        (["input.topic:=/imu", "input.world:=end"], "input.world is 'end'"),
        (["input.topic:=/imu data"], "input.topic is '/imu data'"),
        (["input.topic:=~/euler"], "its own output"),
        (["input.topic:=/imu", "input.type:=no_msgs/Thing"], "not installed"),
        (["input.topic:=/imu", "input.type:=geometry_msgs/Vector3"], "-p input.format:="),
        (["input.topic:=/imu", "input.type:=sensor_msgs/Imu", "input.field:=q"], "its fields are"),
        (["input.topic:=/imu", "input.preset:=px4"], "px4_attitude"),
        (
            ["input.topic:=/imu", "qos_overrides./quat_bridge/euler.publisher.history:=x"],
            "qos_over",
        ),
    ],
)
def test_a_wrong_parameter_stops_start_up_with_one_line(ros, arguments, text):
    words = [word for argument in arguments for word in ("-p", argument)]
    done = run(executable("quat_bridge"), "--ros-args", *words, env=ros.environment)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert done.returncode == 1
    assert text in line


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("-- -p input.world:=ned", "-p must come after --ros-args"),
        ("-p frames.mount:=rpy_deg 90 0 0", "-p 'name:=its value'"),
    ],
)
def test_words_that_ros_would_not_take_as_parameters_are_refused(ros, words, text):
    start = (executable("quat_bridge"), "--ros-args", "-p", "input.topic:=/imu")
    done = run(*start, *words.split(), env=ros.environment)
    assert done.returncode == 1 and text in done.stderr


@pytest.mark.parametrize("name", ["quat_bridge", "quat_demo_sensor"])
def test_help_starts_nothing(ros, name):
    done = run(executable(name), "--help", env=ros.environment)
    assert done.returncode == 0 and done.stdout.startswith(f"usage: {name}")


def test_a_file_that_rcl_refuses_is_explained(ros):
    path = ros.folder / "mixed.yaml"
    path.write_text("/**:\n  ros__parameters:\n    frames.mount: [0, 0, 1.5]\n")
    done = run(executable("quat_bridge"), "--ros-args", "--params-file", path, env=ros.environment)
    assert done.returncode == 1
    assert "line 3: frames.mount mixes float and int" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("fast_path", [True, False])
def test_a_signal_ends_it_cleanly_in_mid_stream(ros, number, fast_path):
    sensor, bridge = ros.publisher(), ros.bridge({"fast_path": fast_path})

    def send():
        sensor.publish(imu(rpy(0, 0, 0)))

    bridge.status(level=OK, meanwhile=send)
    bridge.process.send_signal(number)
    ros.wait(lambda: bridge.process.poll() is not None, send)
    assert bridge.process.returncode == 0


def test_the_node_class_runs_in_the_users_own_executor(ros):
    angles, sensor = ros.listen("/mine/euler_deg", VECTOR), ros.publisher()
    watcher = Bridge(ros, "/mine", None)
    values = {"input.topic": "/imu", "input.body": "frd", "output.topics": ["euler_deg"]}
    overrides = [Parameter(name, value=value) for name, value in values.items()]
    node = QuatBridge("mine", context=ros.context, parameter_overrides=overrides)
    ros.executor.add_node(node)
    (out,) = watcher.connect(sensor).feed(sensor, [imu(rpy(-170, 0, 0))], angles)
    assert parts(out.vector) == pytest.approx((10, 0, 0))
    node.declare_parameter("my_own", 1)
    assert watcher.set({"my_own": 2, "gimbal.warn_deg": 3}).successful
    node.destroy_node()
    with pytest.raises(SettingError, match="is not set"):
        QuatBridge(context=ros.context)
