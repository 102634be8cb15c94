"""Settings from presets and YAML files, in the plain form or as ROS parameter files."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

from aoi_planner.errors import InputError
from aoi_planner.settings.schema import Settings, shown

FORMAT_VERSION = 1
_PRESET_FOLDER = Path(__file__).parent / "presets"
_MAX_DEPTH = 8
# The nodes' own parameters, which may share a file with the settings, and who takes each from
# there. `operator_node` arms the vehicle, so it takes `connect` only as a parameter of its own.
NODE_PARAMETERS: dict[str, tuple[str, ...]] = {
    "use_sim_time": (),
    "config": (),
    "field_file": ("map_node",),
    "home": ("planner_node",),
    "connect": ("bridge_node",),
    "autopilot": ("planner_node",),
    "speedup": ("sensor_node",),
    "silent": ("sensor_node",),
    "slow": ("sensor_node",),
    "cutting": ("sensor_node",),
    "port": ("sensor_node",),
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NodeParameter:
    """What the file `source` gives for one. It may give each node another text."""

    source: str
    texts: tuple[str, ...]


@dataclass(frozen=True)
class Configuration:
    """Settings, the keys that were `given`, even at their defaults, and the files' other lines."""

    settings: Settings = field(default_factory=Settings)
    given: frozenset[str] = frozenset()
    node_parameters: Mapping[str, NodeParameter] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def updated(self, values: Mapping[str, object], source: str = "") -> "Configuration":
        settings = self.settings.updated(values, source)
        return replace(self, settings=settings, given=self.given.union(values))

    def node_parameter(self, name: str) -> str:
        """Return its text, or "". Raises InputError if the last file to give it gives several."""
        found = self.node_parameters.get(name)
        if found and len(found.texts) > 1:
            first, second, *_ = found.texts
            raise InputError(f"{found.source}: {name} is both {first!r} and {second!r}; keep one.")
        return found.texts[0] if found else ""


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESET_FOLDER.glob("*.yaml"))


def load_settings(*configs: str | Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """Return the defaults, changed by each preset name or YAML file in turn, then by `overrides`.

    Raises InputError for a file that cannot be read, an unknown key or a value out of range.
    """
    loaded = load_configuration(*configs)
    for warning in loaded.warnings:
        _log.warning("%s", warning)
    for name, found in loaded.node_parameters.items():
        _log.warning("%s: %s is no setting, so load_settings leaves it out.", found.source, name)
    return loaded.settings.updated(overrides or {})


def load_configuration(*configs: str | Path) -> Configuration:
    """Return all that these presets and files give. Raises InputError as `load_settings` does."""
    loaded = Configuration()
    for config in configs:
        if not isinstance(config, str | os.PathLike):
            raise InputError(
                f"{config!r} is neither a preset's name nor a path; give each as an argument of "
                "its own, and single values as overrides={KEY: VALUE}."
            )
        loaded = _with_file(loaded, config, ())
    return loaded


def node_names(path: str) -> list[str]:
    """Return the names that head a ROS parameter file's sections. Raises InputError."""
    return [
        str(key.value)
        for key, node in _read_tree(Path(path)).value
        if isinstance(node, yaml.MappingNode)
        and any(inner.value == "ros__parameters" for inner, _ in node.value)
    ]


def parse_assignments(texts: Iterable[str]) -> dict[str, str]:
    """Return the values of texts of the form KEY=VALUE."""
    values = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(
                f"The setting {shown('', text)} is not KEY=VALUE, as in flight.speed_mps=6."
            )
        values[key.strip()] = value
    return values


def check_format_version(version: object, source: str) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{source}: format_version is {version!r}, but this release reads settings of "
            f"version {FORMAT_VERSION}; upgrade aoi_planner."
        )


def _path_of(config: str | Path) -> Path:
    return _PRESET_FOLDER / f"{config}.yaml" if config in preset_names() else Path(config)


def _with_file(loaded: Configuration, config: str | Path, within: tuple[str, ...]) -> Configuration:
    """A file's own `config` comes before its values, as it does on a node."""
    path, source = _path_of(config), str(config)
    values, texts = _read_values(path)
    within = (*within, os.path.realpath(path))
    named = (name.strip() for text in texts.pop("config", ()) for name in text.split(","))
    for name in filter(None, named):
        if not os.access(_path_of(name), os.R_OK):
            # The file may be written for the vehicle's computer, and read on another.
            warning = f"{source}: its config {name} is neither a preset nor a file here; left out."
            loaded = replace(loaded, warnings=(*loaded.warnings, warning))
        elif os.path.realpath(_path_of(name)) not in within:
            loaded = _with_file(loaded, name, within)
    own = {name: NodeParameter(source, tuple(each)) for name, each in texts.items()}
    return replace(
        loaded.updated(values, source), node_parameters={**loaded.node_parameters, **own}
    )


def _read_values(path: Path) -> tuple[dict[str, object], dict[str, list[str]]]:
    """Return the settings, and each node parameter's different texts."""
    values: dict[str, object] = {}
    texts: dict[str, list[str]] = {}
    for key, value in _flatten(_read_tree(path), (), path):
        if key in NODE_PARAMETERS:
            if value and value not in texts.setdefault(key, []):
                texts[key].append(value)
        elif values.setdefault(key, value) != value:
            first, second = shown(key, values[key]), shown(key, value)
            raise InputError(f"{path}: {key} is both {first} and {second}; keep one.")
    check_format_version(values.pop("format_version", FORMAT_VERSION), str(path))
    return values, texts


def _read_tree(path: Path) -> yaml.MappingNode:
    """Parse to nodes, which keep repeated keys and leave each value as the text it was."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: neither a preset ({', '.join(preset_names())}) nor a readable file "
            f"({error.strerror})."
        ) from error
    try:
        tree = yaml.compose(_decode(content).replace("\u00a0", " "), Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML ({error.problem}).") from error
    except (yaml.YAMLError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: not YAML text in a known encoding; save it as UTF-8.") from error
    if tree is None:
        raise InputError(f"{path}: the file holds no settings.")
    if not isinstance(tree, yaml.MappingNode):
        raise InputError(f"{path}: settings are lines such as 'flight.speed_mps: 8'.")
    return tree


def _decode(content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Some code page, which one we cannot tell. That matters only outside the comments.
        return re.sub(rb"(?m)(^|[ \t])#[^\r\n]*", b"", content).decode("ascii")


def _flatten(
    tree: yaml.MappingNode, parents: tuple[str, ...], path: Path, depth: int = 0
) -> Iterator[tuple[str, str | None]]:
    for key_node, node in tree.value:
        # Whatever stands above `ros__parameters` names a node, not a section.
        keys = () if key_node.value == "ros__parameters" else (*parents, str(key_node.value))
        if isinstance(node, yaml.MappingNode) and depth < _MAX_DEPTH:
            yield from _flatten(node, keys, path, depth + 1)
        elif (key := ".".join(keys)) in NODE_PARAMETERS:
            parts = node.value if isinstance(node, yaml.SequenceNode) else [node]
            text = ",".join(str(part.value) for part in parts)
            yield key, None if text in ("~", "null") else text
        else:
            place = f"{path}, line {key_node.start_mark.line + 1}"
            if not isinstance(node, yaml.ScalarNode):
                raise InputError(f"{place}: {key} must be one value.")
            # A forgotten value must not read as "no limit".
            if node.value == "" and not node.style:
                raise InputError(f"{place}: {key} has no value; give one, or remove the line.")
            yield key, None if node.value == "~" else node.value
