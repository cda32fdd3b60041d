"""Parameter files are read as the real rcl reads them."""

import pytest

from quat_ros import QuatRosError
from quat_ros.settings.overrides import values_for
from quat_ros.settings.params_file import read_sections


def section(node, *lines):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


SCALARS = """1 -1 +1 010 0x1F 09 1.0 1e3 .5 5. 1_000 1,5 .inf -.inf inf y N yes oFF True tRue null ~
    '1' "y" 1:30 2020-01-01 0b1 0o7 [1,2] [1,2.5] [x,y] [x,'y'] [] [[1],[2]] [{a:1}] é {b:1}"""
FILES = [
    *(section("/**", f"a: {text}") for text in SCALARS.split()),
    section("/**", "a:"),
    section("/**", "a: !!str 5"),
    section("/**", "a: &x 1", "b: *x"),
    section("/**", "a: 1", "a: 2"),
    section("/**", "a: {b: {c: 1}}", "a.b.d: 2"),
    section("/**", "a: 1").replace("\n", "\r\n"),
    "\ufeff" + section("/**", "a: 1"),
    *(section(n, "a: 1") for n in ("n", "/ns/n", "ns/n", "/*", "/*/n", "/**/n", "/ns/*", "/ns/**")),
    "ns:\n  n:\n    ros__parameters:\n      a: 1\n",
    section("/ns/n", "a: 1") + section("/**", "a: 2", "b: 2"),
    section("/**", "a: 1") + section("/ns/n", "a: 2") + section("/**", "a: 3"),
    section("my-node", "a: 1"),
    "ros__parameters:\n  a: 1\n",
    "/**:\n  a: 1\n",
    "/**:\n\tros__parameters:\n\t\ta: 1\n",
]


@pytest.mark.parametrize("text", FILES)
def test_a_file_gives_what_rcl_gives(ros, tmp_path, text):
    import rclpy

    from quat_ros.node.runtime.internals import InvalidArguments, overrides_of

    path = tmp_path / "params.yaml"
    path.write_bytes(text.encode())
    try:
        ours = values_for("/ns/n", read_sections(path), [])
    except QuatRosError:
        ours = None
    try:
        node = rclpy.create_node(
            "n", namespace="/ns", context=ros.context, start_parameter_services=False,
            cli_args=["--ros-args", "--params-file", str(path)],
        )  # fmt: skip
    except InvalidArguments:
        assert ours is None
    else:
        theirs = overrides_of(node)
        node.destroy_node()
        assert repr(sorted(ours.items())) == repr(sorted(theirs.items()))
