"""A Parquet file, or a folder of them as Spark and Arrow write one."""

from functools import partial
from pathlib import Path
from typing import Any

from pspower.errors import InputError
from pspower.files.packed import check_unpacked_size
from pspower.tables import column_names
from pspower.tables.read.sources import MAX_FILE_BYTES, Source, parts_of
from pspower.tables.table import Kind, Request, Sheet, Stored, Table, check_cells, stored, table_of

_PANDAS_INDEX = "__index_level_0__"  # which pandas saves with some parts, and not with others


def sheets(source: Source, request: Request) -> list[Sheet]:
    parts = _parts(source)
    schema = _common_schema(source, parts)
    return [Sheet("", schema.names, partial(_table, source, parts, schema, request))]


def _parts(source: Source) -> list[Any]:
    """Each file, with the values that its folders' names give it, as in site=3."""
    arrow, datasets = source.library("pyarrow"), source.library("pyarrow.dataset")
    place = source.content
    if isinstance(place, bytes):
        return [datasets.ParquetFileFormat().make_fragment(arrow.BufferReader(place))]
    if not place.is_dir():
        return list(datasets.dataset(str(place), format="parquet").get_fragments())
    if Path(place, "_delta_log").exists():
        raise InputError(
            f"{place} is a Delta table, whose folder also keeps rows that were changed or deleted. "
            "Export it as plain Parquet."
        )
    files = [part.as_posix() for part in parts_of(place)]
    options = {"partitioning": "hive", "partition_base_dir": place.as_posix()}
    return list(datasets.dataset(files, format="parquet", **options).get_fragments())


def _common_schema(source: Source, parts: list[Any]) -> Any:
    arrow, datasets = source.library("pyarrow"), source.library("pyarrow.dataset")
    schemas = [part.physical_schema for part in parts]
    headers = {frozenset(schema.names) - {_PANDAS_INDEX} for schema in schemas}
    if len(headers) > 1:
        raise InputError(
            f"The Parquet files in {source.name} have different columns, so they are not parts of "
            "one table. Name one of them."
        )
    keys = {
        name: value
        for part in parts
        for name, value in datasets.get_partition_keys(part.partition_expression).items()
        if value is not None and name not in schemas[0].names
    }
    types = [(k, arrow.int32() if isinstance(x, int) else arrow.string()) for k, x in keys.items()]
    if len(schemas) == 1 and not keys:
        return schemas[0]
    try:
        return arrow.unify_schemas([*schemas, arrow.schema(types)], promote_options="permissive")
    except arrow.ArrowException:
        raise InputError(
            f"The Parquet files in {source.name} give a column different types. Save them as one."
        ) from None


def _table(source: Source, parts: list[Any], schema: Any, request: Request) -> Table:
    wanted = [
        schema.names[index] for index in column_names.positions_of(request.wanted, schema.names)
    ]
    check_cells(sum(part.metadata.num_rows for part in parts), len(wanted), source.name)
    size = sum(_unpacked_size(part.metadata, wanted) for part in parts)
    check_unpacked_size(size, source.name, MAX_FILE_BYTES)
    pieces = [part.to_table(schema=schema, columns=wanted) for part in parts]
    table = source.library("pyarrow").concat_tables(pieces)
    return table_of(source.name, schema.names, (_column(table, n, request) for n in wanted))


def _unpacked_size(metadata: Any, wanted: list[str]) -> int:
    groups = (metadata.row_group(index) for index in range(metadata.num_row_groups))
    chunks = (group.column(index) for group in groups for index in range(group.num_columns))
    return sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema in wanted)


def _column(table: Any, name: str, request: Request) -> Stored:
    values = table[name]
    if values.type.num_fields:
        refusal = f"{name} holds lists or records, not one value a row. Choose another column."
        return stored(name, values.is_null().to_pandas(), refusal=refusal)
    if str(values.type).startswith("decimal"):
        values = values.cast("float64", safe=False)
    if str(values.type) in ("int64", "uint64") and values.null_count:  # too long for a float
        whole = values.to_pandas(integer_object_nulls=True).astype("Int64")
        return stored(name, whole, kind=Kind.NUMBER)
    return stored(name, values.to_pandas(date_as_object=False), decimal=request.decimal)
