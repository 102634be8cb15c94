"""A Gazebo world, read to be changed and written to our own folder."""

from pathlib import Path
from xml.etree import ElementTree

from aoi_planner.errors import InputError


class World:
    """`given` is a file, or the name of one in `stock`. Raises InputError if it is no world."""

    def __init__(self, given: str, stock: Path, suffix: str) -> None:
        if not stock.is_dir():
            raise InputError(
                f"PX4's Gazebo worlds are not in {stock}. Leave the binary in its source tree, and "
                "check out that tree's submodules."
            )
        places = (stock / f"{given}{suffix}", Path(given).expanduser(), stock / given)
        path = next((place for place in places if place.is_file()), None)
        if path is None:
            names = ", ".join(sorted(each.stem for each in stock.glob(f"*{suffix}")))
            raise InputError(f"world is {given!r}, but must be a file or one of PX4's: {names}.")
        self.path = path.resolve()
        try:
            self._tree = ElementTree.parse(path)
        except (OSError, ElementTree.ParseError) as error:
            raise InputError(f"Cannot read the world {path}: {error}.") from None
        element = self._tree.find("world")
        if element is None or not element.get("name"):
            raise InputError(f"{path} has no <world> with a name.")
        self._element, self.name = element, element.attrib["name"]

    def set(self, section: str, **values: object) -> None:
        """Set values in every `section` of the world, which gets one if it has none."""
        if self._element.find(section) is None:
            self.add(section)
        for element in self._element.findall(section):
            _fill(element, values)

    def add(self, section: str, **values: object) -> None:
        attributes = {"type": "ode"} if section == "physics" else {}  # SDF requires one.
        _fill(ElementTree.SubElement(self._element, section, attributes), values)

    def write(self, folder: Path) -> str:
        path = folder / f"world{self.path.suffix}"
        self._tree.write(path, encoding="utf-8", xml_declaration=True)
        return str(path)


def _fill(element: ElementTree.Element, values: dict[str, object]) -> None:
    for tag, value in values.items():
        child = element.find(tag)
        if child is None:
            child = ElementTree.SubElement(element, tag)
        child.text = str(value)
