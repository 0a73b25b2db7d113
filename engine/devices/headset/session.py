"""An OpenXR session from start to end, with a swapchain for each eye."""

import ctypes
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xr

from scatterworld.engine.arrays import vec3
from scatterworld.engine.devices.headset.binding import current_binding
from scatterworld.engine.devices.headset.controllers import Controllers, pose_of
from scatterworld.engine.devices.layout import FrameLayout, Viewport
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.navigation.view import USUAL_FOCAL, Rect, View
from scatterworld.engine.stereo import Eye

_STEREO = xr.ViewConfigurationType.PRIMARY_STEREO
_EYES: tuple[Eye, Eye] = "left", "right"
_SRGB8_ALPHA8, _SRGB8, _RGBA16F, _RGBA16, _RGB10_A2, _RGBA8 = 0x8C43, 0x8C41, 0x881A, 0x805B, 0x8059, 0x8058
_FORMATS = {_SRGB8_ALPHA8: False, _SRGB8: False, _RGBA16F: True, _RGBA16: True, _RGB10_A2: True, _RGBA8: True}
"""OpenGL's colour formats, the best first, each with whether a runtime reads it as linear light."""
_LOCATED = xr.VIEW_STATE_POSITION_VALID_BIT | xr.VIEW_STATE_ORIENTATION_VALID_BIT
_FOREVER = 2**63 - 1
_LEAVING_SECONDS = 3.0
"""How long to wait for the runtime to stop the session."""
Fill = Callable[[int, Rect, bool], None]
"""A function that fills a texture, by its OpenGL name, with a part of the frame, as linear light or not."""


@dataclass(frozen=True)
class HeadsetFrame:
    """What the runtime asks of the next frame.

    period: the seconds from one frame to the next.
    layout: the eyes' views, or None if nothing would be seen.
    head: None until the headset has first been tracked.
    wands: the right hand's and the left's.
    """

    period: float
    layout: FrameLayout | None
    head: Pose | None
    wands: list[Wand | None]


@contextmanager
def _explained() -> Iterator[None]:
    """Turn OpenXR's exceptions into errors that tell the user what to do."""
    try:
        yield
    except xr.RuntimeUnavailableError:
        raise ScatterworldError(
            "no OpenXR runtime answers; start SteamVR, Monado or your headset's own"
        ) from None
    except xr.FormFactorUnavailableError:
        raise ScatterworldError("the OpenXR runtime has no headset; connect it and switch it on") from None
    except xr.XrException as error:
        raise ScatterworldError(f"OpenXR reports {type(error).__name__}: {error}") from None


class Headset:
    """An OpenXR session. Make it, and use it in a `with` block, while an OpenGL context is current.

    The room's origin is where the head was at the start, or was last recentred.

    version: the context's OpenGL version, such as 430 for 4.3.
    """

    def __init__(self, version: int) -> None:
        self.exited = False
        """Whether the wearer has left, through the runtime."""
        self._instance: Any = None
        self._session: Any = None
        self._running = False
        self._tracked = True
        self._frame: Any = None
        self._views: Any = None
        try:
            with _explained():
                self._open(version)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(xr.XrException, ScatterworldError):
            if self._running:
                self.submit(None)
                xr.request_exit_session(self._session)
            deadline = time.monotonic() + _LEAVING_SECONDS
            while self._running and time.monotonic() < deadline:
                self.wait()
                self.submit(None)
        for destroy, handle in (xr.destroy_session, self._session), (xr.destroy_instance, self._instance):
            with suppress(xr.XrException):
                if handle is not None:
                    destroy(handle)
        self._session = self._instance = None
        self._running = False

    def wait(self) -> HeadsetFrame | None:
        """Wait for the next frame and begin it, or give None while the session is not running."""
        with _explained():
            self._follow_events()
            if not self._running:
                return None
            state = xr.wait_frame(self._session, xr.FrameWaitInfo())
            with suppress(xr.FrameDiscarded):
                xr.begin_frame(self._session, xr.FrameBeginInfo())
            self._frame = state
            when = state.predicted_display_time
            status, views = xr.locate_views(self._session, xr.ViewLocateInfo(_STEREO, when, self._room))
            tracked = status.view_state_flags & _LOCATED == _LOCATED
            if self._views is not None and tracked != self._tracked:
                say(
                    "the headset is tracked again"
                    if tracked
                    else "the headset is lost, and holds its last pose"
                )
            self._tracked = tracked
            if tracked:
                self._views = views
            wands = self._controllers.read(self._room, when)
            period = state.predicted_display_period / 1e9
        if self._views is None:
            return HeadsetFrame(period, None, None, wands)
        left, right = (pose_of(view.pose) for view in self._views)
        head = Pose(vec3(np.add(left.position, right.position) / 2), left.axes)
        return HeadsetFrame(period, self._layout() if state.should_render else None, head, wands)

    def submit(self, fill: Fill | None) -> None:
        """End the frame that `wait` began, if any: with each eye's image filled, or with nothing to show."""
        frame, self._frame = self._frame, None
        if frame is None:
            return
        layers = []
        with _explained():
            if fill is not None:
                layer = xr.CompositionLayerProjection(
                    space=self._room, views=[self._filled_view(i, fill) for i in (0, 1)]
                )
                layers.append(
                    ctypes.cast(ctypes.pointer(layer), ctypes.POINTER(xr.CompositionLayerBaseHeader))
                )
            xr.end_frame(
                self._session, xr.FrameEndInfo(frame.predicted_display_time, self._blend, layers=layers)
            )

    def _open(self, version: int) -> None:
        os.environ.setdefault("XR_LOADER_DEBUG", "none")  # or a missing runtime fills a page
        binding, extensions = current_binding()
        offered = [entry.extension_name.decode() for entry in xr.enumerate_instance_extension_properties()]
        if absent := [name for name in extensions if name not in offered]:
            raise ScatterworldError(
                f"the OpenXR runtime lacks {absent[0]}, so it cannot show this OpenGL window"
            )
        application = xr.ApplicationInfo("scatterworld", 1, "scatterworld", 1, xr.Version(1, 0, 0))
        self._instance = instance = xr.create_instance(
            xr.InstanceCreateInfo(application_info=application, enabled_extension_names=extensions)
        )
        system = xr.get_system(instance, xr.SystemGetInfo(xr.FormFactor.HEAD_MOUNTED_DISPLAY))
        least = xr.get_opengl_graphics_requirements_khr(instance, system).min_api_version_supported
        if version < 100 * least.major + 10 * least.minor:
            raise ScatterworldError(
                f"the OpenXR runtime needs OpenGL {least.major}.{least.minor}, but the graphics driver gives"
                f" only {version // 100}.{version // 10 % 10}; update the driver or, if there are two GPUs,"
                " run on the one that the headset is plugged into"
            )
        self._blend = xr.EnvironmentBlendMode(
            xr.enumerate_environment_blend_modes(instance, system, _STEREO)[0]
        )
        chained = ctypes.cast(ctypes.pointer(binding), ctypes.c_void_p)
        self._session = session = xr.create_session(
            instance, xr.SessionCreateInfo(system_id=system, next=chained)
        )
        self._room = xr.create_reference_space(
            session, xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL)
        )
        self._controllers = Controllers(instance, session)
        self._create_swapchains(system)

    def _create_swapchains(self, system: Any) -> None:
        """Make a swapchain for each eye, in the best colour format on offer."""
        instance, session = self._instance, self._session
        formats = list(xr.enumerate_swapchain_formats(session))
        if (chosen := next((known for known in _FORMATS if known in formats), None)) is None:
            raise ScatterworldError(
                "the OpenXR runtime offers no colour format that scatterworld can draw to"
            )
        self._linear = _FORMATS[chosen]
        self._chains = []
        """Each eye's swapchain, its images' OpenGL names, and the eye's place in the frame."""
        left = 0
        for view in xr.enumerate_view_configuration_views(instance, system, _STEREO):
            width, height = view.recommended_image_rect_width, view.recommended_image_rect_height
            usage = xr.SwapchainUsageFlags.COLOR_ATTACHMENT_BIT | xr.SwapchainUsageFlags.SAMPLED_BIT
            counts = dict.fromkeys(("sample_count", "face_count", "array_size", "mip_count"), 1)
            chain = xr.create_swapchain(
                session,
                xr.SwapchainCreateInfo(
                    usage_flags=usage, format=chosen, width=width, height=height, **counts
                ),
            )
            images = [
                image.image for image in xr.enumerate_swapchain_images(chain, xr.SwapchainImageOpenGLKHR)
            ]
            self._chains.append((chain, images, (left, 0, width, height)))
            left += width

    def _follow_events(self) -> None:
        """Begin and end the session as the runtime's events ask."""
        while True:
            try:
                event = xr.poll_event(self._instance)
            except xr.EventUnavailable:
                return
            lost = event.type == xr.StructureType.EVENT_DATA_INSTANCE_LOSS_PENDING
            if event.type == xr.StructureType.EVENT_DATA_SESSION_STATE_CHANGED:
                change = ctypes.cast(ctypes.byref(event), ctypes.POINTER(xr.EventDataSessionStateChanged))
                state = change[0].state
                if state == xr.SessionState.READY:
                    xr.begin_session(self._session, xr.SessionBeginInfo(_STEREO))
                    self._running = True
                elif state == xr.SessionState.STOPPING:
                    self._running = False
                    xr.end_session(self._session)
                self.exited |= state == xr.SessionState.EXITING
                lost = state == xr.SessionState.LOSS_PENDING
            if lost:
                self._running = False
                raise ScatterworldError("the OpenXR runtime has lost the headset")

    def _layout(self) -> FrameLayout:
        """The two eyes' views, side by side in one frame."""
        viewports = []
        for eye, seen, (_, _, rect) in zip(_EYES, self._views, self._chains, strict=True):
            pose, fov = pose_of(seen.pose), seen.fov
            size = rect[2:]
            left, right, up, down = map(
                math.tan, (fov.angle_left, fov.angle_right, fov.angle_up, fov.angle_down)
            )
            fx, fy = size[0] / (right - left), size[1] / (up - down)
            axes = tuple(map(vec3, np.array(pose.axes) * [[1], [-1], [-1]]))  # right, down and forward
            view = View(
                pose.position, axes, (fx, fy), (-left * fx, up * fy), size, reach=max(fy / USUAL_FOCAL, 0.5)
            )
            viewports.append(Viewport("headset", None, eye, view, 0, rect, rect, rect))
        size = (
            sum(viewport.rect[2] for viewport in viewports),
            max(viewport.rect[3] for viewport in viewports),
        )
        return FrameLayout(size, tuple(viewports), (("headset", viewports[0].rect),))

    def _filled_view(self, eye: int, fill: Fill) -> Any:
        """Fill an eye's next swapchain image, and describe it for the projection layer."""
        chain, images, rect = self._chains[eye]
        index = xr.acquire_swapchain_image(chain, xr.SwapchainImageAcquireInfo())
        xr.wait_swapchain_image(chain, xr.SwapchainImageWaitInfo(_FOREVER))
        try:
            fill(images[index], rect, self._linear)
        finally:
            xr.release_swapchain_image(chain, xr.SwapchainImageReleaseInfo())
        whole = xr.SwapchainSubImage(chain, xr.Rect2Di(xr.Offset2Di(0, 0), xr.Extent2Di(*rect[2:])))
        return xr.CompositionLayerProjectionView(self._views[eye].pose, self._views[eye].fov, whole)
