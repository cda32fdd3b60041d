"""Results as a ROS 2 bag, on the topics that the node would publish."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from quat_ros.messages.cdr import byte_writer
from quat_ros.messages.writing.dispatch import dispatch
from quat_ros.messages.writing.outputs import outputs_of, topic_of
from quat_ros.recordings.replay import Replay
from quat_ros.settings.overrides import DEFAULT_NODE

BARE_FILES = {".mcap": "mcap", ".db3": "sqlite3"}


@contextmanager
def writing(path: Path, replay: Replay, storage: str) -> Iterator[None]:
    """Write a bag's folder, or its one file alone if `path` ends in `.mcap` or `.db3`."""
    bare = BARE_FILES.get(path.suffix.lower())
    folder = path.with_suffix("") if bare else path
    types, connections = get_typestore(Stores.LATEST), {}
    # Version 8 keeps QoS as the string that older distributions expect.
    with Writer(folder, version=8, storage_plugin=StoragePlugin[(bare or storage).upper()]) as bag:

        def write(connection: Any, data: bytes) -> None:
            bag.write(connection, replay.now_ns, data)

        for name, stream in replay.streams.items():
            routes = []
            for output in outputs_of(stream.settings, replay.inputs.get(name, ("", ""))[1]):
                topic = topic_of(stream.settings, output.name, DEFAULT_NODE)
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, output.type, typestore=types)
                routes.append((output, byte_writer(output), partial(write, connections[topic])))
            stream.emit = dispatch(routes)
        yield
    if bare:
        next(folder.glob(f"*{path.suffix.lower()}")).rename(path)
