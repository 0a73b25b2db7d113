"""How often hovering picks, with no window."""

from types import SimpleNamespace

import pytest

from scatterworld.drawing.picking import PickResult
from scatterworld.viewer.input import pointer


@pytest.fixture
def hover(monkeypatch):
    """Hovers at a time and a place, and says whether that made a pick."""
    picks, clock = [], SimpleNamespace()
    monkeypatch.setattr(pointer, "time", clock)
    frames = SimpleNamespace(picked=lambda x, y: picks.append((x, y)) or PickResult())
    own = pointer.PointerPicker(frames, SimpleNamespace(world=object()), lambda x, y: (x, y))

    def hover(seconds, x, changing):
        clock.perf_counter = lambda: seconds
        picks.clear()
        own.changing = changing
        own.hover(x, 0)
        return bool(picks)

    return hover


def test_a_moving_picture_is_picked_ten_times_a_second_under_a_resting_pointer(hover):
    assert sum(hover(frame / 128, 5, changing=True) for frame in range(128)) == 10


def test_a_moved_pointer_and_a_settled_picture_are_picked_at_once(hover):
    assert hover(0, 5, changing=True)
    assert hover(0.01, 6, changing=True)
    assert not hover(0.02, 6, changing=True)
    assert hover(0.03, 6, changing=False)
