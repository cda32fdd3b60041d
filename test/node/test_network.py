"""Sensor, bridge and consumer on three hosts: network namespaces, joined by their own switch."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.processes import executable, run

HOSTS = ("sensor", "bridge", "consumer")
# Shared memory would cross the namespaces, and prove nothing about the network.
UDP_ONLY = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}


@pytest.fixture
def hosts():
    names = {role: f"quat-{role}-{os.getpid()}" for role in ("switch", *HOSTS)}

    def ip(role, words):
        run("ip", "-n", names[role], *words.split(), check=True)

    with ExitStack() as stack:
        for name in names.values():
            if not shutil.which("ip") or run("ip", "netns", "add", name).returncode:
                pytest.skip("making network namespaces needs iproute2 and CAP_NET_ADMIN")
            stack.callback(run, "ip", "netns", "delete", name)
        ip("switch", "link add name hub up type bridge mcast_snooping 0")
        for n, role in enumerate(HOSTS, 1):
            ip("switch", f"link add port{n} type veth peer name eth0 netns {names[role]}")
            ip("switch", f"link set port{n} master hub up")
            ip(role, f"address add 192.0.2.{n}/24 dev eth0")
            for words in ("link set lo up", "link set eth0 up", "route add default dev eth0"):
                ip(role, words)
        yield names


def test_samples_cross_a_network(hosts, tmp_path):
    environment = {**os.environ, **UDP_ONLY, "ROS_LOG_DIR": str(tmp_path)}
    environment.pop("ROS_LOCALHOST_ONLY", None)

    def on(role, *command):
        return ["ip", "netns", "exec", hosts[role], *command]

    settings = [
        "--ros-args",
        "-p",
        "input.topic:=/imu_ned",
        "-p",
        "input.world:=ned",
        "-p",
        "input.body:=frd",
    ]
    with ExitStack() as stack:
        for command in (
            on("sensor", executable("quat_demo_sensor")),
            on("bridge", executable("quat_bridge"), *settings),
        ):
            process = stack.enter_context(subprocess.Popen(command, env=environment))
            stack.callback(process.terminate)
        echo = on("consumer", sys.executable, "-m", "quat_ros", "echo", "/quat_bridge/quaternion")
        done = subprocess.run([*echo, "--once"], env=environment, capture_output=True, timeout=90)
    fields = dict(word.split("=") for word in done.stdout.decode().split() if "=" in word)
    # The simulated heading stays within 5° to 55°, or the opposite once it is past the vertical.
    assert 5 <= float(fields["heading_deg"]) % 180 <= 55
    assert float(fields["pitch_deg"]) <= 0
