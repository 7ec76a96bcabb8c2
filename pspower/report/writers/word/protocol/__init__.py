"""Write a section into a user's own Word document, the *protocol*, and rewrite it later.

Start at `insertion.py`, which has the steps in order. These words are used throughout:

insertion
    One writing of the section into the protocol. A *run* is only ever Word's term for a stretch of
    text in one format.
marker
    What the user types to ask for something: `[[pspower]]`, `[[pspower appendix]]`, or the name
    of an inline figure, as in `[[pspower sample_size]]`.
passage
    The section or the appendix: whole paragraphs and tables that we wrote in place of a marker.
inline figure
    A number or a phrase that we wrote in place of a marker, within a sentence of the user's.
block
    The XML element of a paragraph or a table.
story
    Word's term for one flow of text: the body, a header, a footer, or the footnotes.
record
    A hidden copy of what the last insertion wrote, by which the next tells whether it was edited.

Hidden bookmarks show a later insertion where the passages and the inline figures are. Content
controls would not do, because LibreOffice loses one that holds several paragraphs when it saves.
"""
