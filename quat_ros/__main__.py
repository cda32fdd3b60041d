import sys

from quat_ros.cli.main import main

sys.exit(main())
