"""Parameter files are read as the real rcl reads them."""

import random

import pytest

from quat_ros import QuatRosError
from quat_ros.settings.sources.overrides import values_for
from quat_ros.settings.sources.params_file import read_sections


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
    *(section(name, "a: 1") for name in ("my-node", "/ns/n/", "/", "//n", "/ns//n")),
    section("/**", "frames: {}", "a: 1"),
    section("/**", "a: 1", "frames: {}"),
    section("/**", "x: {frames: {}, a: 1}", "b: 2"),
    section("/**", "x: {a.b: {c: 1}, d: 2}"),
    section("/**", "a: 99999999999999999999"),
    "ros__parameters:\n  a: 1\n",
    "/**:\n  a: 1\n",
    "/**:\n\tros__parameters:\n\t\ta: 1\n",
]


def random_file(rng):
    def mapping(depth):
        keys = rng.sample(["a", "b", "c", "a.b", "b.c"], rng.choice([0, 1, 2, 2, 3, 3, 3, 3]))
        values = ["1", "2", "2.5", "x", "true", "[1, 2]", "[x]", "''"]
        items = [
            mapping(depth + 1) if rng.random() < 0.3 > depth / 6 else rng.choice(values)
            for _ in keys
        ]
        return "{" + ", ".join(map("{}: {}".format, keys, items)) + "}"

    def node():
        body = f"{{ros__parameters: {mapping(0)}}}"
        if rng.random() < 0.3:
            return (
                f"{rng.choice(['ns', '/ns', '/ns/', '/'])}: {{{rng.choice(['n', 'ns/n'])}: {body}}}"
            )
        return f"{rng.choice(['/**', '/**', '/ns/n', 'ns/n', '/*/n', '/other'])}: {body}"

    return "".join(f"{node()}\n" for _ in range(rng.randint(1, 3)))


def both_readings(ros, paths, assignments=()):
    """Return what a verb takes, what rcl gives, and what the node takes. None is a refusal."""
    import rclpy

    from quat_ros.node.runtime.arguments import given_to
    from quat_ros.node.runtime.internals import InvalidArguments, overrides_of

    try:
        sections = [section for path in paths for section in read_sections(path)]
        verb = values_for("/ns/n", sections, list(assignments))[0]
    except QuatRosError:
        verb = None
    words = ["--ros-args", *(word for a in assignments for word in ("-p", a))]
    words += [word for path in paths for word in ("--params-file", str(path))]
    try:
        node = rclpy.create_node(
            "n", namespace="/ns", context=ros.context, start_parameter_services=False,
            enable_rosout=False, cli_args=words,
        )  # fmt: skip
    except InvalidArguments:
        return verb, None, None
    readings = overrides_of(node), given_to(node, {"cli_args": words})[0]
    node.destroy_node()
    return verb, *readings


def shown(values):
    return values and repr(sorted(item for item in values.items() if item[1] is not None))


def test_a_file_gives_what_rcl_gives(ros, tmp_path):
    for text in FILES:
        (path := tmp_path / "params.yaml").write_bytes(text.encode())
        verb, rcl, _ = both_readings(ros, [path])
        assert (verb is None, shown(verb) or "[]") == (rcl is None, shown(rcl) or "[]"), text


def test_the_node_and_the_verbs_agree_on_random_files_and_overrides(ros, tmp_path):
    rng, accepted = random.Random(5), 0
    for _ in range(250):
        paths = [tmp_path / name for name in "ab"[: rng.randint(1, 2)]]
        for path in paths:
            path.write_text(random_file(rng))
        overrides = rng.sample(["a:=2.5", "a:=7", "a.b:=y", "n:c:=z", "b:=[3]"], rng.randint(0, 2))
        verb, rcl, node = both_readings(ros, paths, overrides)
        case = [*(path.read_text() for path in paths), overrides]
        assert (verb is None, shown(verb) or "[]") == (node is None, shown(node) or "[]"), case
        if verb:
            accepted += 1
            # rcl loses a value whose name is later used for a group.
            lost = {key for key in verb if any(name.startswith(f"{key}.") for name in rcl)}
            assert rcl.keys() | lost >= verb.keys() >= {k for k in rcl if rcl[k] is not None}, case
    assert accepted > 100


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (section("/**", "x: {a.b: {c: 1}, d: 2}"), "ROS reads x.d as x.a.d"),
        (section("/other", "a: 1"), "no section for /n, only for /other"),
        (section("/**", "a: 1") + section("n", "a: 2") + section("/**", "a: 3"), "the later 3"),
    ],
)
def test_a_value_that_does_not_arrive_as_written_is_warned_of(tmp_path, text, warning):
    (path := tmp_path / "params.yaml").write_text(text)
    assert [warning in line for line in values_for("/n", read_sections(path), [])[1]] == [True]
