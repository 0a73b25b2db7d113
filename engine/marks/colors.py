"""Colours by name, and the theme that suits a background."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from PIL import ImageColor

from scatterworld.engine.errors import suggestion

RGB = tuple[int, int, int]
_BACKGROUNDS = {"dark": "#0f1218", "light": "#fafaf8"}


@lru_cache(maxsize=256)
def parse_color(text: str) -> RGB:
    """The RGB of a CSS colour, or of `dark` or `light`. Raises ValueError, for validators to report."""
    try:
        red, green, blue = ImageColor.getrgb(_BACKGROUNDS.get(text.lower(), text))[:3]
        if max(red, green, blue) <= 255:
            return red, green, blue
    except ValueError:
        pass
    hint = suggestion(text, [*_BACKGROUNDS, *ImageColor.colormap])
    raise ValueError(f"'{text}' is neither a colour's name nor a code like #ff8800; {hint}")


@dataclass(frozen=True)
class Theme:
    """The colours of everything that is not data."""

    background: RGB

    @property
    def dark(self) -> bool:
        red, green, blue = self.background  # weighted below as Rec. 601 luma
        return 0.299 * red + 0.587 * green + 0.114 * blue < 140

    @property
    def neutral(self) -> RGB:
        """A grey for marks that have no colour of their own."""
        return (200, 206, 216) if self.dark else (84, 89, 99)

    @lru_cache(maxsize=256)  # noqa: B019 - themes are few and small
    def ink(self, strength: float = 1.0) -> RGB:
        """A colour that stands out from the background: not at all at 0, fully at 1."""
        full = (236, 239, 244) if self.dark else (22, 25, 31)
        red, green, blue = (round(b + (f - b) * strength) for b, f in zip(self.background, full, strict=True))
        return red, green, blue


def rgb(color: Any) -> RGB:
    """Three numbers as plain integers, which can be compared and hashed."""
    red, green, blue = map(int, color)
    return red, green, blue
