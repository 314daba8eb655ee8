"""From an earlier format of the results file to the present one."""

import sqlite3

FORMAT_VERSION = 2

# By the format that has them first. All are REAL, and unknown in earlier rows.
_ADDED_COLUMNS = {
    2: {"instances": ("threshold_px",), "trials": ("transfer_error_px", "pose_error_deg")},
}


def format_of(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def upgrade(database: sqlite3.Connection) -> None:
    """In place, and all or nothing."""
    if format_of(database) < FORMAT_VERSION:
        with database:
            database.execute("BEGIN IMMEDIATE")
            for table, columns in _missing(database).items():  # none, if another run was first
                for column in columns:
                    database.execute(f"ALTER TABLE {table} ADD COLUMN {column} REAL")
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def show_as_current(database: sqlite3.Connection) -> None:
    """For this connection alone, so that reading a file never changes it."""
    for table, columns in _missing(database).items():
        unknown = ", ".join(f"NULL AS {column}" for column in columns)
        database.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {unknown} FROM main.{table}")


def _missing(database: sqlite3.Connection) -> dict[str, list[str]]:
    missing: dict[str, list[str]] = {}
    for version in range(format_of(database) + 1, FORMAT_VERSION + 1):
        for table, columns in _ADDED_COLUMNS.get(version, {}).items():
            missing.setdefault(table, []).extend(columns)
    return missing
