"""The first version of the section's templates, which users' own copies still rely on.

Do not improve these files. `pspower.compat.template_archive` says when they are used.
"""
