"""Built-in and installed plugins, by name."""

from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from quat_ros.core.errors import QuatRosError, suggest

T = TypeVar("T")


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


class Registry(Generic[T]):
    """The plugins of one entry-point group. One that fails to load matters only if it is used."""

    def __init__(self, group: str, built_in: Mapping[str, T], accept: Callable[[Any], T]) -> None:
        """`accept` turns what an entry point names into a plugin, or raises."""
        self.loaded = dict(built_in)
        self.failures: dict[str, str] = {}
        for entry in entry_points(group=group):
            name = entry.name.lower()
            try:
                if name in self.loaded:
                    raise QuatRosError("another plugin has that name")
                self.loaded[name] = accept(entry.load())
            except (Exception, SystemExit) as error:
                self.failures[name] = (
                    f"the plugin {entry.name} ({entry.value}, in {group}) failed to load:"
                    f" {describe(error)}"
                )

    def get(self, name: str) -> T:
        name = name.lower()
        if name in self.loaded:
            return self.loaded[name]
        raise QuatRosError(
            self.failures.get(name)
            or f"{name} is unknown{suggest(name, self.loaded)}; there are {', '.join(self.loaded)}"
        )
