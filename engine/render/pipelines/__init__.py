"""The ways of choosing which glyphs to draw, and of keeping to a budget. All give the same exact picture.

`direct` draws every glyph, and `indirect` culls on the GPU. Those two are called resident: their lists stay
on the GPU, and they never wait for it. `readback` culls by answers that the CPU waits for. `choice` picks
one.
"""
