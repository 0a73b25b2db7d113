"""The panel's controls for time, flights and a tour's scores."""

from slimgui import imgui

from scatterworld.engine.errors import counted
from scatterworld.viewer.playback.clock import PlaybackClock
from scatterworld.viewer.playback.transport import Transport
from scatterworld.viewer.ui.widgets import button_row


def draw_transport(transport: Transport) -> None:
    """Draw the controls that apply just now, in the current ImGui window."""
    if time_actions := transport.time_actions():
        button_row(time_actions)
        _time_slider(transport.clock)
    if has_flight(transport):
        draw_flight_controls(transport)
    if score_actions := transport.score_actions():
        given = transport.scorer.last_score
        imgui.text_disabled("Score this view" if given is None else f"Score this view (you gave it {given})")
        button_row(score_actions)


def has_flight(transport: Transport) -> bool:
    """Whether a flight is being made or flown, so that its controls are in use."""
    timeline = transport.clock.timeline
    return bool(timeline.base.keyframes or timeline.flight or transport.flight_editor.recording)


def draw_flight_controls(transport: Transport) -> None:
    clock = transport.clock
    button_row(transport.flight_actions())
    keyframes = clock.timeline.base.keyframes
    if keyframes:
        imgui.align_text_to_frame_padding()
        imgui.text_disabled(counted(len(keyframes), "keyframe"))
        imgui.same_line()
        if imgui.button("Clear them"):
            transport.flight_editor.clear()
    if clock.timeline.flight == "keyframes" and any(keyframe.options for keyframe in keyframes):
        imgui.text_disabled("The flight overrules some options below")


def _time_slider(clock: PlaybackClock) -> None:
    length = clock.length
    label_format = f"%.1f s of {length:.0f}"
    if clock.speed != 1:
        label_format += f",  × {clock.speed:g}"
    imgui.set_next_item_width(-1)
    changed, seconds = imgui.slider_float("##clock", clock.seconds % length, 0, length, label_format)
    if changed:
        clock.seek(min(seconds, length * (1 - 1e-6)))  # the very end would wrap round to the start
