"""Density surfaces, after Böhlen, Juozapavicius, Kondratas, Mazeika and Struk. See docs/surfaces.md.

The five stages are `density`, `frame`, `msp`, `neighbourhoods` and `front`, which takes its tables from
`sheets`. `bare_frames` triangulates points that have no density, with `shell`, or with `tangents`,
`tangent_front` and `holes`.
A "frame" here is the paper's word for the points on a surface, and a "node" is a point of the grid.
"""
