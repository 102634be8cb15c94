import sys

from aoi_planner.cli.main import main

sys.exit(main())
