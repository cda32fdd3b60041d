"""`quat_ros bag`: another name for `convert`."""

from quat_ros.cli.verbs.convert import add_arguments, run

__all__ = ["add_arguments", "run"]
