"""The soundscape: choosing rows, giving them voices, placing those in space, and playing the mix.

A "clip" is a short mono sound, and a "voice" is one playing of a clip from a row's place. `mapping` says
which clip stands for which value. At every interval `scheduler` picks a burst of rows from a `row_index`, and
`mixer` turns their voices into blocks of samples, through one of the `spatializers`. In a window this runs in
its own process, `device`, which `player` starts and feeds through `pipe`.
"""
