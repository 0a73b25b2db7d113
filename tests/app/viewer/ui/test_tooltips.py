"""Where a tooltip stands, with Dear ImGui but no window."""

from itertools import product

import pytest
from slimgui import imgui

from scatterworld.engine.marks.text import font_path
from scatterworld.viewer.ui import tooltips

PAIRS = [(f"column {index} " * (index % 9 + 1), "value " * (index % 30 + 1)) for index in range(300)]


@pytest.mark.parametrize(("window", "em"), [((1280, 720), 18), ((500, 260), 18), ((1280, 720), 36)])
def test_a_long_tooltip_is_whole_within_the_window(window, em, monkeypatch):
    drawn = []

    def noting(draw):
        def draw_and_note(*given):
            draw(*given)
            drawn.append(
                (given[-1], imgui.get_item_rect_max(), imgui.get_window_pos(), imgui.get_window_size())
            )

        return draw_and_note

    for name in "text", "text_disabled", "text_colored":
        monkeypatch.setattr(imgui, name, noting(getattr(imgui, name)))
    imgui.set_current_context(context := imgui.create_context())
    io = imgui.get_io()
    io.ini_filename, io.display_size = None, window
    io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
    font = io.fonts.add_font_from_memory_ttf(font_path().read_bytes())
    for pointer in product((1, window[0] / 2, window[0] - 1), (1, window[1] - 1)):
        imgui.new_frame()
        imgui.push_font(font, em)
        tooltips.draw_tooltip(pointer, window, "title " * 99, PAIRS, "hint")
        imgui.pop_font()
        imgui.render()
    imgui.destroy_context(context)
    for _, end, corner, size in drawn:
        assert all(0 <= corner[i] < end[i] <= corner[i] + size[i] <= window[i] for i in (0, 1))
    texts = [text for text, *_ in drawn[: len(drawn) // 6]]
    assert f"and {300 - sum(text.startswith('col') for text in texts)} more" in texts
