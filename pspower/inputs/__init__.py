"""Read and validate single values as people type them, in a call, a file or the page.

A *key* is the name of an input, such as `phi`. The marks in a message's text, such as a key in
backticks or a {name} to fill in, are explained in `messages.message`.
"""
