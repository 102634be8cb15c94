"""For pip: the library and the command, without ROS. colcon builds from CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

ROOT = Path(__file__).parent

setup(
    name="aoi_planner",
    version=ElementTree.parse(ROOT / "package.xml").findtext("version"),
    description="Age-optimal data collection from ground sensors with a PX4 or ArduPilot drone",
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["aoi_planner*"]),
    package_data={"": ["*.yaml", "*.csv", "*.html", "*.css", "*.svg", "*.j2", "presets/*.yaml"]},
    install_requires=(ROOT / "requirements/runtime.txt").read_text().splitlines(),
    extras_require={"gis": (ROOT / "requirements/gis.txt").read_text().splitlines()},
    entry_points={"console_scripts": ["aoi-planner = aoi_planner.cli.main:main"]},
)
