"""The kinds of scene by name: built in, offered by installed packages, or registered by a program."""

from collections.abc import Iterator, Mapping
from functools import cached_property, reduce
from importlib import import_module
from typing import TypeVar

from scatterworld.engine.errors import ScatterworldError, near_matches, suggestion
from scatterworld.model.plugin_guard import described
from scatterworld.scenes.catalog import BUILT_IN, PluginEntry, fault_in_name, installed_plugins
from scatterworld.scenes.common.scene import Scene

_SceneClass = TypeVar("_SceneClass", bound=type[Scene])
_RESERVED = ("type", "table", "output", "beside", "camera", "target", "fov", "help", "where", "select")
"""The names that no scene's option may have. The list cannot grow, since that would break plug-ins.

A scene may have an option named as any other of the world's, and then takes over its flag.
"""


class SceneRegistry(Mapping[str, type[Scene]]):
    """Each scene's class by its name. A class is imported only when it is asked for.

    So a broken plug-in raises `ScatterworldError` for whoever asks for it, and troubles nobody else.
    """

    def __init__(self) -> None:
        self._classes: dict[str, type[Scene]] = {}

    @cached_property
    def plugins(self) -> dict[str, PluginEntry]:
        """The scenes of installed packages. `--help` and `doctor` tell of any that are refused."""
        return installed_plugins()[0]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*BUILT_IN, *self.plugins, *self._classes]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in BUILT_IN or name in self._classes or name in self.plugins)

    def __getitem__(self, name: str) -> type[Scene]:
        if name not in self._classes:
            self._classes[name] = (
                _imported(BUILT_IN[name]) if name in BUILT_IN else _plugin(self.plugins[name])
            )
        return self._classes[name]

    def named(self, name: object) -> type[Scene]:
        """The class for a name that a user gave, as in a world file. An absent one is explained."""
        if isinstance(name, str) and name in self:
            return self[name]
        advice = suggestion(str(name), self)
        if isinstance(name, str) and fault_in_name(name) is None:
            absent = "no such scene is installed; install the plug-in that has it"
            advice = f"{advice} If not, {absent}" if near_matches(name, self) else f"{absent}, or {advice}"
        raise ScatterworldError(f"a scene's type cannot be '{name}': {advice}")

    def knows(self, scene: Scene) -> bool:
        """Whether a world file that names a scene would get its class back."""
        try:
            known = self.get(scene.name)
        except ScatterworldError:
            return False
        return known is not None and _origin(known) == _origin(type(scene))

    def register(self, scene: _SceneClass) -> _SceneClass:
        """Make a scene that a script or a notebook defines known to world files and the panel, by its `name`.

        It serves as a decorator. A name that is taken is refused, except by a class that is defined again, as
        when a notebook's cell is run twice.
        """
        if (fault := _fault_in_class(scene) or self._rival_of(scene)) is not None:
            raise ScatterworldError(f"cannot register {getattr(scene, '__name__', scene)!s:.60}: {fault}")
        self._classes[scene.name] = scene
        return scene

    def _rival_of(self, scene: type[Scene]) -> str | None:
        """What else has a scene's name, if anything does."""
        advice = f'give it a name of its own, as in: name = "my-{scene.name}"'
        if (fault := fault_in_name(scene.name)) is not None:
            return f"it is named '{scene.name}', and {fault}; {advice}"
        if (known := self._classes.get(scene.name)) is not None:
            return None if _origin(known) == _origin(scene) else f"{_origin(known)} has that name; {advice}"
        if (entry := self.plugins.get(scene.name)) is not None:
            # A package may both list a scene and register it, which happens as its module is imported.
            module, _, attribute = (part.strip() for part in entry.location.partition(":"))
            inside = f"{scene.__module__}.".startswith(f"{module}.") and attribute == scene.__qualname__
            return None if inside else f"the package {entry.package} has a scene of that name; {advice}"
        return None


SCENES = SceneRegistry()


def _origin(scene: type[Scene]) -> str:
    """Where a class was defined. It is the same for one that was defined again."""
    return f"{scene.__module__}.{scene.__qualname__}"


def _imported(location: str) -> type[Scene]:
    module, _, attribute = location.partition(":")
    found: type[Scene] = reduce(getattr, attribute.strip().split("."), import_module(module.strip()))  # type: ignore[assignment]
    return found


def _plugin(entry: PluginEntry) -> type[Scene]:
    """Import a package's scene, and check that it will work as one."""
    whose = f"the scene '{entry.name}' of the package {entry.package}"
    if ":" not in entry.location:
        raise ScatterworldError(f"{whose} cannot be used: its entry point must have the form module:Class")
    try:
        scene = _imported(entry.location)
    except (Exception, SystemExit) as error:  # importing runs the package's own code
        raise ScatterworldError(f"{whose} cannot be loaded: {described(error)}") from error
    fault = _fault_in_class(scene)
    if fault is None and scene.name != entry.name:
        fault = f"its class is named '{scene.name}'; give the class and the entry point the same name"
    if fault is not None:
        raise ScatterworldError(f"{whose} cannot be used: {fault}")
    return scene


def _fault_in_class(scene: object) -> str | None:
    """Why something cannot serve as a scene on the command line, in the panel and in world files."""
    if not (isinstance(scene, type) and issubclass(scene, Scene)):
        return "it is not a subclass of scatterworld.plugin.Scene"
    if not isinstance(getattr(scene, "name", None), str):
        return 'it has no name; give it one, as in: name = "rings"'
    if clash := next((option for option in scene.model_fields if option in _RESERVED), None):
        return f"its option '{clash}' has a name that every world uses; rename it"
    try:
        hash(scene())  # the panel adds a scene with no options, and memo keys hold scenes
    except Exception as error:
        return (
            f"it needs a build method, and a default for each option that cannot change ({described(error)})"
        )
    return None
