import sys

from aoi_planner.cli import main

sys.exit(main())
