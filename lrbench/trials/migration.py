"""From an earlier format of the results file to the present one."""

import sqlite3

FORMAT_VERSION = 3

# By the format that has them first. All are unknown in earlier rows.
_ADDED_COLUMNS = {
    2: {
        "instances": {"threshold_px": "REAL"},
        "trials": {"transfer_error_px": "REAL", "pose_error_deg": "REAL"},
    },
    3: {"trials": {"match_tests": "INTEGER"}},
}


def format_of(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def upgrade(database: sqlite3.Connection) -> None:
    """In place, and all or nothing."""
    if format_of(database) < FORMAT_VERSION:
        with database:
            database.execute("BEGIN IMMEDIATE")
            for table, columns in _missing(database).items():  # none, if another run was first
                for column, kind in columns.items():
                    database.execute(f"ALTER TABLE {table} ADD COLUMN {column} {kind}")
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def show_as_current(database: sqlite3.Connection) -> None:
    """For this connection alone, so that reading a file never changes it."""
    for table, columns in _missing(database).items():
        unknown = ", ".join(f"NULL AS {column}" for column in columns)
        database.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {unknown} FROM main.{table}")


def _missing(database: sqlite3.Connection) -> dict[str, dict[str, str]]:
    missing: dict[str, dict[str, str]] = {}
    for version in range(format_of(database) + 1, FORMAT_VERSION + 1):
        for table, columns in _ADDED_COLUMNS.get(version, {}).items():
            missing.setdefault(table, {}).update(columns)
    return missing
