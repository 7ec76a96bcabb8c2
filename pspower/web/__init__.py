"""The calculator page, which `pspower serve` opens in a browser.

The page is a form for a study file. After each edit its script posts the whole form, the server
reads a `Study` from it, and the reply carries the answer. Planning and wording are left to the code
that writes a report. The server keeps nothing between requests.

These words have one meaning throughout:

field
    One control of the form. Its name is usually "table.key", as in "design.phi" or
    "binary.risk_control". Links that users have saved hold these names, so they must not change.
switch
    A field that is no key of a study file, but chooses which other fields apply.
row
    The fields of one database, whose names begin with, say, "databases.3". The *template row*
    is the blank one that the page copies to add a database.
shown outcome
    The one outcome whose fields the form shows. The values of the others wait in hidden inputs.
entries
    The text that one request has in each field.
reply
    All that the server says back: the answer, its messages, and the notes under fields.

The modules, in the order in which they build on each other:

- `form` says what fields there are, where each stands, and when each applies.
- `conversions` converts the values that the page writes in its own way.
- `outcomes`, `entries` and `twins` say what a request holds.
- `filling` goes from a `Study` to the form, and `reading` goes back. `old_links` upgrades the links
  of earlier releases, and `pasted_outcome` fits the example's outcome to a pasted table of counts.
- `reply` has the answer, the messages and the notes under fields.
- `page`, `app` and `server` are the HTML, the routes, and the server that runs them.
"""
