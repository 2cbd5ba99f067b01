"""Bring a warehouse's tables, views, comments and reference rows up to this release."""

import hashlib
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

import duckdb
import yaml

from .. import release, sql
from ..season.errors import SmallacreError
from ..season.yaml_loader import SAFE_LOADER
from .quoting import quote_name, quote_text
from .reference import reference_text, replace_reference_rows
from .transactions import transaction


def latest_version() -> int:
    return max(sql.migrations())


def get_info(db: duckdb.DuckDBPyConnection, key: str) -> str | None:
    try:
        rows = db.execute("select value from warehouse_info where key = ?", [key]).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return str(rows[0][0]) if rows else None


def set_info(db: duckdb.DuckDBPyConnection, key: str, value: str) -> None:
    db.execute("insert or replace into warehouse_info (key, value) values (?, ?)", [key, value])


def refuse_unknown_schema(db: duckdb.DuckDBPyConnection, path: Path) -> None:
    version = get_info(db, "schema_version")
    if version is None:
        raise SmallacreError(
            f"{path} is a DuckDB file but not a smallacre warehouse. Name another with --warehouse."
        )
    if int(version) > latest_version():
        raise SmallacreError(
            f"{path} has schema version {version}, and this smallacre knows up to "
            f"{latest_version()}. Upgrade smallacre to use it."
        )


def view_definitions() -> dict[str, str]:
    return sql.statements("staging", "marts", Path(release.__file__).parent / "views")


def definitions_digest() -> str:
    definitions = repr(
        (sql.migrations(), view_definitions(), sql.column_comments(), reference_text())
    )
    return hashlib.sha256(definitions.encode()).hexdigest()


def is_up_to_date(db: duckdb.DuckDBPyConnection) -> bool:
    return get_info(db, "definitions") == definitions_digest()


def upgrade(db: duckdb.DuckDBPyConnection) -> None:
    """Migrate the tables, and make the views and reference rows anew: all of it, or nothing."""
    if is_up_to_date(db):
        return
    migrations, views = sql.migrations(), view_definitions()
    version = int(get_info(db, "schema_version") or 0)
    with transaction(db):
        for number, steps in migrations.items():
            if number > version:
                for statement in steps.values():
                    db.execute(statement)
        _replace_views(db, views)
        tables = {name: text for steps in migrations.values() for name, text in steps.items()}
        _comment(db, tables | views)
        replace_reference_rows(db)
        set_info(db, "schema_version", str(max(migrations)))
        set_info(db, "definitions", definitions_digest())


def _replace_views(db: duckdb.DuckDBPyConnection, views: dict[str, str]) -> None:
    inputs = {
        name: sql.relations_read(text) & views.keys() - {name} for name, text in views.items()
    }
    for name in TopologicalSorter(inputs).static_order():
        db.execute(f"create or replace view {name} as\n{views[name]}")


def _comment(db: duckdb.DuckDBPyConnection, definitions: dict[str, str]) -> None:
    described = yaml.load(sql.column_comments(), SAFE_LOADER)
    relations = db.execute(
        """select table_name, table_type = 'VIEW', list(column_name)
        from information_schema.tables join information_schema.columns
            using (table_catalog, table_schema, table_name)
        where table_catalog = current_database() and list_contains(?, table_name) group by all""",
        [list(definitions)],
    ).fetchall()
    statements = []
    for name, is_view, columns in relations:
        opening = takewhile(lambda line: line.startswith("--"), definitions[name].splitlines())
        summary = quote_text(" ".join(line.removeprefix("-- ") for line in opening))
        statements.append(f"comment on {'view' if is_view else 'table'} {name} is {summary}")
        for column in columns:
            if text := described.get(f"{name}.{column}", described.get(column)):
                target = f"{name}.{quote_name(column)}"
                statements.append(f"comment on column {target} is {quote_text(text)}")
    db.execute(";".join(statements))
