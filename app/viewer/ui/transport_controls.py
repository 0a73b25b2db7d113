"""The panel's controls for time, flights and a tour's scores."""

from collections.abc import Callable, Mapping

from slimgui import imgui

from scatterworld.engine.errors import counted
from scatterworld.viewer.playback.clock import PlaybackClock
from scatterworld.viewer.playback.transport import Transport


def draw_transport(transport: Transport) -> None:
    """Draw the controls that apply just now, in the current ImGui window."""
    clock = transport.clock
    time_actions, flight_actions = transport.time_actions(), transport.flight_actions()
    if time_actions:
        _button_row(time_actions)
        _time_slider(clock)
    _button_row(flight_actions)
    keyframes = clock.timeline.base.keyframes
    if keyframes:
        imgui.align_text_to_frame_padding()
        imgui.text_disabled(counted(len(keyframes), "keyframe"))
        imgui.same_line()
        if imgui.button("Clear them"):
            transport.flight_editor.clear()
    if clock.timeline.flight == "keyframes" and any(keyframe.options for keyframe in keyframes):
        imgui.text_disabled("The flight overrules some options below")
    if score_actions := transport.score_actions():
        given = transport.scorer.last_score
        imgui.text_disabled("Score this view" if given is None else f"Score this view (you gave it {given})")
        _button_row(score_actions)


def _time_slider(clock: PlaybackClock) -> None:
    length = clock.length
    label_format = f"%.1f s of {length:.0f}"
    if clock.speed != 1:
        label_format += f",  × {clock.speed:g}"
    imgui.set_next_item_width(-1)
    changed, seconds = imgui.slider_float("##clock", clock.seconds % length, 0, length, label_format)
    if changed:
        clock.seek(min(seconds, length * (1 - 1e-6)))  # the very end would wrap round to the start


def _button_row(buttons: Mapping[str, Callable[[], None]]) -> None:
    """One row of buttons of equal widths, which fills the window."""
    gap = imgui.get_style().item_spacing[0]
    width = (imgui.get_content_region_avail()[0] + gap) / len(buttons) - gap
    imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
    for index, (label, act) in enumerate(buttons.items()):
        if index:
            imgui.same_line()
        if imgui.button(label, (width, 0)):
            act()
    imgui.pop_style_var()
