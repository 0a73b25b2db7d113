"""Where each scene is found, by its name. Listing them imports none, so the command's help stays quick."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from importlib.metadata import Distribution

ENTRY_POINT_GROUP = "scatterworld.scenes"
BUILT_IN = {
    name: f"scatterworld.scenes.{module}:{name.capitalize()}"
    for name, module in {
        "scatter": "scatter.scene",
        "density": "density.scene",
        "tour": "tour.scene",
        "histograms": "displays.histograms.scene",
        "jigsaw": "displays.jigsaw.scene",
        "mosaic": "displays.mosaic.scene",
        "matrix": "displays.matrix.scene",
        "calendar": "displays.calendar.scene",
        "lens": "displays.lens.scene",
        "parallel": "rules.parallel.scene",
        "star": "rules.star.scene",
        "radviz": "rules.radviz",
        "segments": "rules.segments.scene",
        "clusters": "models.clusters.scene",
        "tree": "models.tree.scene",
        "hyperplanes": "models.hyperplanes",
        "itemsets": "structures.itemsets.scene",
        "network": "structures.network.scene",
        "web": "structures.web.scene",
    }.items()
}
"""Each built-in scene's class as "module:Class", in the order of menus and of the manual."""
OTHER_COMMANDS = ("open", "describe", "predict", "intervals", "demo", "doctor", "node", "keys", "help")
"""The commands that are not scenes. No scene may take their names."""


class PluginEntry(NamedTuple):
    """A scene that an installed package offers. `location` is "module:Class", and `summary` the package's."""

    name: str
    location: str
    package: str
    summary: str


def installed_plugins() -> tuple[dict[str, PluginEntry], list[str]]:
    """The scenes that installed packages offer, by name, and a notice for each that is refused.

    If two packages offer one name, the first in the alphabet has it, wherever each is installed.
    """
    from importlib.metadata import distributions  # which takes a while, and most programs never need

    packages: dict[str, list[PluginEntry]] = {}
    notices = []
    for distribution in distributions():
        try:
            entries = _entries_of(distribution)
        except (TypeError, ValueError):  # importlib's complaints about a damaged list of entry points
            notices.append(f"the package {distribution.name} has a damaged list of scenes; install it again")
            continue
        if entries:  # of two copies of a package, Python imports the first on its path
            packages.setdefault(entries[0].package, entries)
    found: dict[str, PluginEntry] = {}
    for entry in (entry for package in sorted(packages) for entry in packages[package]):
        fault = fault_in_name(entry.name)
        if fault is None and entry.name in found:
            fault = f"the package {found[entry.name].package} has a scene of that name"
        if fault is None:
            found[entry.name] = entry
        else:
            notices.append(f"the scene '{entry.name}' of the package {entry.package} is refused: {fault}")
    return dict(sorted(found.items())), notices


def fault_in_name(name: str) -> str | None:
    """Why no outside scene can have a name, if that is so."""
    if name in BUILT_IN:
        return "a built-in scene has that name"
    if name in OTHER_COMMANDS:
        return "a command has that name"
    if not (
        name.isascii() and name.islower() and name[0].isalpha() and name.replace("-", "_").isidentifier()
    ):
        return "a name starts with a letter, and has only small letters, digits, - and _"
    return None


def _entries_of(distribution: "Distribution") -> list[PluginEntry]:
    # Most packages offer no scene, and this tells so without parsing anything of theirs.
    try:
        if ENTRY_POINT_GROUP not in (distribution.read_text("entry_points.txt") or ""):
            return []
    except (OSError, UnicodeError):
        return []
    summary = (distribution.metadata.get_all("Summary") or [""])[0]
    return [
        PluginEntry(point.name, point.value, str(distribution.name), summary)
        for point in distribution.entry_points.select(group=ENTRY_POINT_GROUP)
    ]
