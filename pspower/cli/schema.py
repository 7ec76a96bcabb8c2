"""`pspower schema`, which prints the JSON Schema that editors use to complete a study file."""

import json

import click


@click.command()
def schema() -> None:
    """Print the study file's JSON Schema, for an editor.

    \b
    Example:
      pspower schema > study.schema.json
    """
    from pspower.study.json_schema import study_schema

    click.echo(json.dumps(study_schema(), indent=2))
