"""The database of a server that driftwind starts.

A Prefect server migrates whatever database it is given, after which an older Prefect refuses it.
So driftwind keeps one of its own, and never migrates one that the user names.
"""

import asyncio
import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import prefect
from prefect.settings import get_current_settings

from driftwind.errors import DriftwindError

URL_VARIABLE = "PREFECT_SERVER_DATABASE_CONNECTION_URL"

_HAS_RUN_DRIFTWIND = """
    SELECT 1 FROM deployment WHERE entrypoint LIKE 'driftwind.%'
    UNION SELECT 1 FROM flow_run WHERE name GLOB 'night-????-??-??' OR name GLOB 'backfill-*-to-*'
"""
# No runner takes these from the copy, so their runs would pile up as late.
_PAUSE_OTHER_DEPLOYMENTS = """
    UPDATE deployment SET paused = 1 WHERE coalesce(entrypoint, '') NOT LIKE 'driftwind.%';
    DELETE FROM flow_run WHERE state_type = 'SCHEDULED' AND deployment_id IN
        (SELECT id FROM deployment WHERE coalesce(entrypoint, '') NOT LIKE 'driftwind.%');
"""

log = logging.getLogger(__name__)


def own_folder() -> Path:
    return get_current_settings().home / "driftwind"


def own_url() -> str:
    return _sqlite_url(own_folder() / "prefect.db")


def named_url() -> str | None:
    """The database that the user's Prefect settings name, if they name one."""
    settings = get_current_settings()
    database = settings.server.database
    assert database.connection_url
    url = database.connection_url.get_secret_value()
    is_default = url == _sqlite_url(settings.home / "prefect.db")
    return None if is_default and "connection_url" not in database.model_fields_set else url


def create_own(meanwhile: Callable[[], object]) -> None:
    """Make it aside if it is absent, so that a kill cannot leave it half migrated."""
    path = own_folder() / "prefect.db"
    if path.exists():
        return
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for stale in (*path.parent.glob("prefect.db-*"), *path.parent.glob("memo_store.toml")):
        stale.unlink()  # They describe a database that was deleted.
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft, whole = Path(scratch, "adopted.db"), Path(scratch, "whole.db")
        if not _adopt(get_current_settings().home / "prefect.db", draft, meanwhile):
            draft = Path(scratch, "new.db")
            if cause := _migrate(draft, meanwhile):
                raise DriftwindError(f"Prefect could not create its database {path}: {cause}")
        with closing(sqlite3.connect(draft)) as database:  # This takes in its write-ahead log.
            database.execute("VACUUM INTO ?", [str(whole)])
        whole.replace(path)


def _adopt(default: Path, copy: Path, meanwhile: Callable[[], object]) -> bool:
    """driftwind 0.1 kept its runs and notification blocks in Prefect's default database."""
    try:
        with closing(_read_only(default)) as original:
            if not original.execute(_HAS_RUN_DRIFTWIND).fetchone():
                return False
            with closing(sqlite3.connect(copy)) as database:
                original.backup(database)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_ERROR):
            raise DriftwindError(f"Cannot copy the history in {default}: {error}.") from None
        return False  # It is absent, or has none of Prefect's tables.
    except sqlite3.DatabaseError as error:
        cause: str | None = str(error)
    else:
        cause = _migrate(copy, meanwhile)
    if cause:
        log.warning(
            "Prefect %s cannot read %s (%s). It is left as it is, and driftwind starts a new "
            "history. Save any notification block again.",
            *(prefect.__version__, default, cause),
        )
        return False
    with closing(sqlite3.connect(copy)) as database:
        database.executescript(_PAUSE_OTHER_DEPLOYMENTS)
    log.info("Copied the runs and blocks of %s, which driftwind no longer uses", default)
    return True


def _migrate(path: Path, meanwhile: Callable[[], object]) -> str | None:
    """Returns why it failed, if it did."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "prefect", "server", "database", "upgrade", "--yes"],
        env=os.environ | {URL_VARIABLE: _sqlite_url(path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as upgrade:
        meanwhile()
        lines = upgrade.communicate()[0].strip().splitlines() or ["no reason was given"]
    if not upgrade.returncode:
        return None
    return next((line for line in reversed(lines) if "Error: " in line), lines[-1])


def require_same_version() -> None:
    """For the server's process, before it opens the database that its settings name."""
    from alembic.script import ScriptDirectory
    from prefect.server.database import provide_database_interface

    url, versions = named_url() or "", provide_database_interface().orm.versions_dir
    scripts = ScriptDirectory(versions, version_locations=[str(versions)]).walk_revisions()
    newest, *older = (script.revision for script in scripts)
    revision, is_own = _revision_of(url), url == own_url()
    if revision in (None, newest) or (is_own and revision in older):
        return
    advice = (
        f"Upgrade driftwind, or move {own_folder()} away to start a new history."
        if is_own
        else f"Unset {URL_VARIABLE}, so that driftwind keeps its own. Or start a server on it "
        "with that Prefect, and set PREFECT_API_URL."
    )
    if revision in older:
        advice += " If no other Prefect needs it, run `prefect server database upgrade`."
    raise DriftwindError(
        f"The database {url} belongs to {'an older' if revision in older else 'a newer'} Prefect "
        f"than driftwind's {prefect.__version__}, and is left as it is. {advice}"
    )


def _revision_of(url: str) -> str | None:
    """Alembic's name for the version of its tables. An empty database has none."""
    import sqlalchemy
    from alembic.runtime.migration import MigrationContext
    from prefect.server.database import provide_database_interface

    def revision(connection: sqlalchemy.Connection) -> str | None:
        return MigrationContext.configure(connection).get_current_revision()

    async def through_prefect() -> str | None:
        engine = await provide_database_interface().engine()
        async with engine.connect() as connection:
            return await connection.run_sync(revision)

    address = sqlalchemy.make_url(url)
    if address.get_backend_name() != "sqlite":
        return asyncio.run(through_prefect())
    if not (path := Path(address.database or "")).is_file():
        return None
    # Prefect's engine would write to the file as it connects.
    engine = sqlalchemy.create_engine(
        "sqlite://", creator=lambda: _read_only(path), poolclass=sqlalchemy.NullPool
    )
    with engine.connect() as connection:
        return revision(connection)


def _read_only(path: Path) -> sqlite3.Connection:
    """Unless it is `immutable`, even a reader leaves files beside the database."""
    is_in_use = path.with_name(f"{path.name}-wal").exists()
    options = "mode=ro" if is_in_use else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{options}", uri=True)


def _sqlite_url(path: Path) -> str:
    return f"sqlite+aiosqlite:///{path}"
