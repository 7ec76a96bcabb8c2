"""Write a study's plan as the sample-size section of a protocol.

The work has three stages:

1. `section.py` asks the planner for the `Plan`, which holds every number.
2. `templating/` runs the Jinja templates, which hold every sentence, and turns what they write
   into a `model.Document`, which belongs to no file format.
3. `writers/` lays that document out as HTML, Markdown, PDF or Word, and `figures/` draws its plots.
"""
