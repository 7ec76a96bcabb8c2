"""Run the templates on a plan, and turn what they write into a document of no particular format.

The steps, in order:

1. The view (`pspower.report.view`) chooses sentences, which `sentences.py` finds and fills in.
2. `environment.py` runs section.j2, which puts the view's parts in order. A user's own template can
   also use the plain data of `variables.py` and the number formats of `filters.py`.
3. `markup.py` parses what they write, a small subset of HTML, into a tree.
4. `composition.py` turns the tree into a `Document`, with `numbering.py` and `inline_text.py`.

The *built-in* templates are the files in templates/. *Custom* templates, which the manual calls
house templates, are a user's own: see `custom_templates.py` and `stylesheet.py`.
"""
