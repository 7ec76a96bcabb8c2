"""Draw the figures of a section from its plan.

`charts` decides what the power curves and the score densities show, and `frame` where the axes
lie. `chart_svg` draws a chart as SVG, and `plotting` draws it with Matplotlib as PNG. The ways in
are `drawing.draw` for a section and `sketches.sketch` for the web page's preview.
"""
