"""A camera controller for each pane, and which of them gets the mouse."""

import math
from collections.abc import Callable, Iterator

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.panes import Pane, is_tiled, panes_of
from scatterworld.drawing.projection import is_orthographic, is_plot, plot_rect
from scatterworld.drawing.tiling import resting_camera
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.engine.navigation.motion import Steering
from scatterworld.engine.navigation.view import Rect, rect_holds, window_rect
from scatterworld.model.settings import PaneCamera
from scatterworld.viewer.input.camera_controller import CameraController


class PaneControllers:
    """Gives each mouse event to the controller of the pane where it happens, or where its drag began.

    Places are in the window's pixels. Keys and the gamepad go to the main pane, whose tool all share.

    main: the controller of the world's camera.
    """

    def __init__(self, main: CameraController, new_controller: Callable[[Camera], CameraController]) -> None:
        self.main, self._new_controller = main, new_controller
        self._displays: dict[int, CameraController] = {}
        self._resting: dict[int, Camera] = {}
        """For each display's pane, the camera that shows all of it."""
        self._kinds: tuple[str, ...] | None = None
        self._rects: dict[CameraController, Rect] = {}
        self._height = 1

    def __iter__(self) -> Iterator[CameraController]:
        return iter((self.main, *self._displays.values()))

    @property
    def moved(self) -> dict[int, Camera]:
        """The cameras of the displays that the user has panned or zoomed, by their scenes' indices."""
        cameras = {scene: controller.camera for scene, controller in self._displays.items()}
        return {scene: camera for scene, camera in cameras.items() if camera != self._resting.get(scene)}

    @property
    def outline(self) -> Outline:
        """The box or lasso being drawn in any pane."""
        return next((each.outline for each in self if each.dragging), [])

    @property
    def in_use(self) -> bool:
        return any(each.dragging or each.moving for each in self)

    def with_cameras(self, world: AssembledWorld) -> AssembledWorld:
        """A world with the present camera of every pane, as it is saved."""
        return self.snapshot()(world)

    def snapshot(self) -> Callable[[AssembledWorld], AssembledWorld]:
        """`with_cameras` for the cameras as they are now, to be called later or on another thread."""
        others = tuple(PaneCamera(scene=scene + 1, camera=camera) for scene, camera in self.moved.items())
        main = self.main.camera
        return lambda world: world.replace(camera=main, pane_cameras=others or None)

    def follow(self, world: AssembledWorld, area: Rect) -> None:
        """Suit the controllers to the panes that a world has in an `area` of the window."""
        settings = world.settings
        kinds = tuple(scene.name for scene in world.scenes)
        if self._kinds is None:
            stored = settings.cameras_by_pane.items()
            self._displays = {i: self._new_controller(camera) for i, camera in stored if i < len(kinds)}
        elif kinds != self._kinds:  # a display keeps its pan and zoom only while it keeps its number
            same = {i for i, (old, new) in enumerate(zip(self._kinds, kinds, strict=False)) if old == new}
            self._displays = {i: each for i, each in self._displays.items() if i in same}
        self._kinds, self._height, self._rects = kinds, area[3], {}
        on_a_desktop = world.rig is None and settings.stereo in (None, "off")
        for pane in panes_of(world.assembly(), world.rig, settings, area[2:]):
            controller = self.main if pane.main else self._of_display(pane, resting_camera(pane, settings))
            self._rects[controller] = rect = area[0] + pane.rect[0], area[1] + pane.rect[1], *pane.size
            flat = on_a_desktop and pane.assembly.flat
            flat = flat and not any(getattr(world.scenes[i], "rise", 0) for i in pane.assembly.board_scenes)
            controller.flat_rect = rect if flat else None
            plot = is_plot(pane.assembly, world.rig, settings)
            controller.square_on = plot or (flat and is_tiled(world.rig, settings))
            controller.orthographic = pane.main and is_orthographic(world.rig, settings)
            controller.plot_frame = None
            if plot:
                frame = plot_rect(pane.assembly, settings, controller.camera, pane.size)
                left, top, width, height = window_rect(frame, not pane.assembly.axes[0].shape.fixed)
                controller.plot_frame = rect[0] + left, rect[1] + top, width, height
                controller.plot_shares = frame[2] / width, frame[3] / height

    def handle(self, event: InputEvent) -> None:
        controller = next((each for each in self if each.dragging), None)
        if event.kind in ("key", "key up"):
            controller = self.main
        elif event.kind == "blur":
            for each in self:
                each.handle(event, self._height)
            return
        elif controller is None:
            under = (each for each, rect in self._rects.items() if rect_holds(rect, event.x, event.y))
            if (controller := next(under, None)) is None:
                return
        if controller is not self.main:
            controller.tool = "orbit" if self.main.tool == "fly" else self.main.tool
        if event.kind == "press":  # so that clicks act in their order
            for other in self:
                if other is not controller:
                    other.fire_pending_click(math.inf)
        rect = self._rects.get(controller)
        controller.handle(event, rect[3] if rect else self._height)

    def advance(self, now: float, gamepad: Steering) -> None:
        for controller in self:
            controller.advance(now, gamepad if controller is self.main else Steering())

    def fire_pending_clicks(self, now: float) -> None:
        for controller in self:
            controller.fire_pending_click(now)

    def reset_displays(self, now: float) -> None:
        """Glide each display's pane back to showing all of it."""
        for scene in self.moved:
            if scene in self._resting:
                self._displays[scene].glide_to(self._resting[scene], now)
            else:
                del self._displays[scene]

    def _of_display(self, pane: Pane, resting: Camera) -> CameraController:
        """A display's controller. One that the user has not moved follows its `resting` camera."""
        if pane.scene not in self._displays:
            self._displays[pane.scene] = self._new_controller(resting)
        controller = self._displays[pane.scene]
        if controller.camera == self._resting.get(pane.scene):
            controller.camera = resting
        self._resting[pane.scene] = resting
        return controller
