"""Run the templates on a plan, and turn what they write into a document of no particular format.

The steps, in order:

1. `variables.py` turns the study and its plan into the plain data that a template can see.
2. `environment.py` runs the templates, which may call `filters.py` and `wording.py`.
3. `markup.py` parses what they write, a small subset of HTML, into a tree.
4. `composition.py` turns the tree into a `Document`, with `numbering.py` and `inline_text.py`.

The *built-in* templates are the files in templates/. *Custom* templates, which the manual calls
house templates, are a user's own: see `custom_templates.py` and `stylesheet.py`.
"""
