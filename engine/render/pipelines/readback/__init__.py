"""The pipeline for software renderers, where waiting is free: culling whose answers the CPU reads back.

There the cost lies in the glyphs that are drawn. So the CPU looks at the result of each test before it
chooses the next step, and draws far fewer than a pipeline that must plan a whole frame ahead.

`pipeline` plans frames, with `governor` for previews, and `view` draws one view. `layer` fills a visibility
buffer exactly, `preview` fills it roughly, and `sorted_blend` blends what lies behind the front layer. They
test and draw through `lists` and `culler`, and `slots` remembers what showed.

A glyph's side is the longest side of its footprint, in pixels. Costs, budgets and allowances are in the units
of `culler.drawing_cost`, in which the smallest glyph costs about 1.
"""
