"""A view: all that drawing code knows of a camera or a screen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from scatterworld.engine.arrays import Floats, Mask, Vec3
from scatterworld.engine.navigation.camera import Camera, basis
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.vectors import combined, components, dot, minus, plus, scaled, unit

NEAR = 2.0**-10
"""The near plane's distance, in world units. `shaders/view.glsl` holds the same figure."""
USUAL_FOCAL = 540 / math.tan(math.radians(15))
"""The focal length, in pixels, of a picture with 1080 rows and a field of view of 30°."""
_KEY_LIGHT = -0.42, 0.62, -0.66
"""Toward the key light, in a camera's right, up and forward: above the viewer's left shoulder."""
_NEAREST_IN_THE_ROOM = 0.001
"""The near plane's distance in `View.to_clip`, in metres."""
_PLOT_DEPTH = 8.0
"""How far a plot's eye is from its plane. `shaders/glyph.glsl` stacks the glyphs between the two."""
Rect = tuple[int, int, int, int]
"""A rectangle of pixels: left, first row, width and height."""


@dataclass(frozen=True)
class View:
    """A pinhole camera, possibly off-axis, or a parallel projection.

    Pixels count from the top left, with centres at halves.
    A point p has the view coordinates (x, y, z) = axes · (p − eye), and falls on centre + focal · (x, y) / z.

    axes: the unit vectors right, down and forward.
    focal, centre, size: the focal lengths, the principal point and the picture's sides, in pixels.
    light: the direction toward the key light. It and `reach` are the same for all the screens of a room.
    reach: a factor on how many pixels eye-dome shading looks across. It is 1 on a desktop of 1080 rows.
    parallel: 0 for a pinhole. Otherwise x and y are divided by this, whatever z is. It is also the depth of
        the world's origin: the eye has backed off so far that all marks lie in front of it.
    frame: in the view of a 2D plot, the left, top, right and bottom beyond which no mark is drawn.
    mark_focal: in such a view, the focal length for the sizes of marks, which neither stretch nor zoom.
    """

    eye: Vec3
    axes: tuple[Vec3, ...]
    focal: tuple[float, float]
    centre: tuple[float, float]
    size: tuple[int, int]
    light: Vec3 = (0.0, 0.0, 0.0)
    reach: float = 1.0
    parallel: float = 0.0
    frame: tuple[float, float, float, float] | None = None
    mark_focal: float = 0.0

    @classmethod
    def of(cls, camera: Camera, size: tuple[int, int], parallel: float = 0.0) -> "View":
        """A camera's view, on a picture of this size.

        With `parallel`, the radius about the origin that holds all marks, it is orthographic, and has the
        scale that the plane of the camera's target has in perspective.
        """
        width, height = size
        focal = height / 2 / math.tan(math.radians(camera.fov / 2))
        right, up, forward = directions = basis(camera)
        centre = width / 2 + camera.shift[0] * height, height / 2 - camera.shift[1] * height
        axes = right, scaled(up, -1), forward
        light = combined(_KEY_LIGHT, directions)
        eye = camera.position
        if parallel:
            eye = plus(camera.target, forward, -dot(camera.target, forward) - parallel)
            focal *= parallel / camera.distance
        return cls(eye, axes, (focal, focal), centre, size, light, height / 1080, parallel)

    @classmethod
    def of_plot(cls, camera: Camera, size: tuple[int, int], frame: Rect, stretched: bool = True) -> "View":
        """A 2D plot's view, along −z, in which the camera's `plot_window` fills a frame's `window_rect`."""
        left, top, width, height = frame
        across, down = window_rect(frame, stretched)[2:]
        marks = min(width, height) if stretched else min(math.sqrt(width * height), *size)
        x, y, half = plot_window(camera)
        return cls(
            eye=(x, y, _PLOT_DEPTH),
            axes=((1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0)),
            focal=(_PLOT_DEPTH * across / 2 / half, _PLOT_DEPTH * down / 2 / half),
            centre=(left + width / 2, top + height / 2),
            size=size,
            light=(_KEY_LIGHT[0], _KEY_LIGHT[1], -_KEY_LIGHT[2]),
            reach=size[1] / 1080,
            parallel=_PLOT_DEPTH,
            frame=(left, top, left + width, top + height),
            mark_focal=_PLOT_DEPTH * marks / 2,
        )

    def placed(self, placement: WorldPlacement) -> "View":
        """This view, which is in the room's coordinates, in the world's."""
        right, down, forward = self.axes
        room = placement.room_axes
        axes = combined(right, room), combined(down, room), combined(forward, room)
        light = combined(_KEY_LIGHT, placement.axes)
        return View(placement.point(self.eye), axes, self.focal, self.centre, self.size, light, self.reach)

    @property
    def lens(self) -> Floats:
        """The intrinsic matrix, from view coordinates to (x, y, 1) in pixels, times the depth."""
        return np.array([[self.focal[0], 0, self.centre[0]], [0, self.focal[1], self.centre[1]], [0, 0, 1]])

    @property
    def viewpoint(self) -> Vec3:
        """The place from which translucent marks are sorted. Panning does not move a parallel view's."""
        return scaled(self.axes[2], -self.parallel) if self.parallel else self.eye

    @property
    def to_clip(self) -> Floats:
        """The 4 × 4 matrix to OpenGL's clip space, in which y is up. A pinhole's has no far plane."""
        seen = np.column_stack([self.axes, -np.array(self.axes) @ self.eye])
        if self.parallel:
            w = np.array([0.0, 0.0, 0.0, 1.0])
            x, y, _ = self.lens @ [seen[0] / self.parallel, seen[1] / self.parallel, w]
            return np.array(
                [2 * x / self.size[0] - w, w - 2 * y / self.size[1], seen[2] / self.parallel - w, w]
            )
        x, y, z = self.lens @ seen
        return np.array(
            [2 * x / self.size[0] - z, z - 2 * y / self.size[1], z - (0, 0, 0, 2 * _NEAREST_IN_THE_ROOM), z]
        )

    def widened(self, margin: int) -> "View":
        """The view with so many more pixels on each side."""
        size = self.size[0] + 2 * margin, self.size[1] + 2 * margin
        return replace(self, centre=(self.centre[0] + margin, self.centre[1] + margin), size=size)

    def misses(self, corners: Floats, margin: float = 0) -> Mask:
        """Whether each of n bodies, given by n × k × 3 corners, is surely outside the picture.

        The picture counts as `margin` pixels wider on each side.
        """
        if self.parallel:
            pixels = self._pixels((corners - self.eye) @ np.transpose(self.axes[:2]) / self.parallel)
            beyond = (pixels.max(axis=1) < -margin) | (pixels.min(axis=1) > np.add(self.size, margin))
            return np.asarray(beyond.any(axis=1))
        x, y, z = self.lens @ self.axes
        far_x, far_y = (self.size[0] + margin) * z, (self.size[1] + margin) * z
        # The inward normals of the frustum's planes. A body misses if all its corners are outside one plane.
        inward = np.array([z, x + margin * z, far_x - x, y + margin * z, far_y - y])
        heights = inward @ corners.transpose(1, 2, 0)
        return np.asarray(np.any(heights.max(axis=0) < (inward @ self.eye)[:, None], axis=0))

    def nudged(self, right: float, down: float) -> "View":
        """The same view, sampled a fraction of a pixel away from each pixel's centre."""
        centre = self.centre[0] - right, self.centre[1] - down
        if self.parallel:
            return replace(self, centre=centre)
        return View(self.eye, self.axes, self.focal, centre, self.size, self.light, self.reach)

    def reduced(self, scale: float) -> "View":
        """The same view with its sides in pixels multiplied by `scale`."""
        width, height = (max(1, round(side * scale)) for side in self.size)
        x, y = width / self.size[0], height / self.size[1]
        focal = self.focal[0] * x, self.focal[1] * y
        centre = self.centre[0] * x, self.centre[1] * y
        view = replace(self, focal=focal, centre=centre, size=(width, height), reach=self.reach * y)
        if self.frame is None:
            return view
        left, top, right, bottom = self.frame
        return replace(view, frame=(left * x, top * y, right * x, bottom * y), mark_focal=self.mark_focal * y)

    def pixels_per_unit(self, depth: float) -> float:
        """How many pixels high a mark of size 1 is drawn at a depth."""
        return (self.mark_focal or self.focal[1]) / (self.parallel or max(depth, NEAR))

    def point_at(self, x: float, y: float, depth: float) -> Vec3:
        """The point of the world that lies at a depth behind a place in the picture."""
        divisor = self.parallel or depth
        across, down = (x - self.centre[0]) / self.focal[0], (y - self.centre[1]) / self.focal[1]
        return plus(self.eye, combined((across * divisor, down * divisor, depth), self.axes))

    def origin(self, x: float, y: float) -> Vec3:
        """Where the ray through a place in the picture starts: at the eye, unless the view is parallel."""
        return self.point_at(x, y, 0) if self.parallel else self.eye

    def ray(self, x: float, y: float) -> Vec3:
        """The unit direction of the ray through a place in the picture."""
        if self.parallel:
            return self.axes[2]
        seen = (x - self.centre[0]) / self.focal[0], (y - self.centre[1]) / self.focal[1], 1.0
        return unit(combined(seen, self.axes))

    def seen(self, point: Vec3) -> Vec3:
        """A point's view coordinates."""
        return components(minus(point, self.eye), self.axes)

    def pixel(self, seen: Vec3) -> tuple[float, float]:
        """Where a point with these view coordinates falls, or NaN if it is behind the eye."""
        x, y, z = seen
        if z < NEAR:
            return math.nan, math.nan
        z = self.parallel or z
        return x / z * self.focal[0] + self.centre[0], y / z * self.focal[1] + self.centre[1]

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Pixels (n × 2) and depths (n) of points (n × 3). Points behind the eye fall on NaN."""
        dtype = points.dtype
        # By columns, numpy's inner loops run along the points, and not along their three coordinates.
        # `einsum` leaves BLAS asleep, whose threads would spin on, and take cores from the work that follows.
        offsets = np.subtract(points, np.array(self.eye, dtype), order="F")
        seen = np.einsum("ij,nj->ni", np.array(self.axes, dtype), offsets, order="F")
        depths = seen[:, 2]
        pixels = seen[:, :2] / np.where(depths >= NEAR, dtype.type(self.parallel) or depths, np.nan)[:, None]
        return self._pixels(pixels), depths

    def shows(self, pixels: Floats) -> Mask:
        """Whether marks are drawn at each of n × 2 places: within the picture, and within a plot's frame."""
        left, top, right, bottom = self.frame or (0, 0, *self.size)
        x, y = pixels.T
        return np.asarray((x >= left) & (x < right) & (y >= top) & (y < bottom))

    def _pixels(self, slopes: Floats) -> Floats:
        return slopes * np.array(self.focal, slopes.dtype) + np.array(self.centre, slopes.dtype)


def plot_window(camera: Camera) -> tuple[float, float, float]:
    """The square that a camera shows of a 2D plot: the x and y of its middle, and half of its side.

    That is the height that it sees at its target. Which way it looks counts for nothing.
    """
    return camera.target[0], camera.target[1], camera.distance * math.tan(math.radians(camera.fov / 2))


def window_rect(frame: Rect, stretched: bool) -> Rect:
    """The pixels that a `plot_window` covers: a `stretched` plot's frame, or else the square round it."""
    left, top, width, height = frame
    side = max(width, height)
    return frame if stretched else (left - (side - width) // 2, top - (side - height) // 2, side, side)


def rect_holds(rect: Rect, x: float, y: float) -> bool:
    """Whether a place lies in a rectangle, whose right and bottom edges belong to its neighbours."""
    left, top, width, height = rect
    return 0 <= x - left < width and 0 <= y - top < height
