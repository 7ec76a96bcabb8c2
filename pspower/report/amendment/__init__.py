"""Compare two versions of a study, and say what each changed assumption does to its answer.

The *answer* is the size, the power and the detectable effect. `diff` runs these steps in order:

1. `versions` reads and plans the two studies.
2. `assumptions` sets each study's assumptions apart from its wording, sources and settings.
3. `changes` compares the assumptions, with `values` to say when two values are the same.
   `sources` finds the changed values that still cite their old source.
4. `steps` makes the changes one after another, in `bundles`, and takes the `answers` after each.
5. `lines` chooses the figures to show for each step, and `contents` gathers them.
6. `view.amendment` puts the contents into words, or `plain_data` gives them to a program.
"""
