"""Results on disk: one NetCDF file, laid out so that ArviZ opens it too.

The draws are the group `posterior` and each of the other arrays is a group of its own. Everything else is JSON in the
root attribute `record`.
"""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from refpoints.core.errors import InputError
from refpoints.core.files import RESULT_FILE, PathLike, write_file
from refpoints.core.result import Result, plain
from refpoints.core.tables.write import plain_rows

RESULT_FORMAT_VERSION = 1

_DRAWS = "posterior"
_RECORDED = ("analysis", "diagnostics", "warnings", "inputs", "settings", "seed", "converged", "f_basis", "version")


def save(result: Result, path: PathLike) -> Path:
    return write_file(path, to_bytes(result))


def to_bytes(result: Result) -> bytes:
    """The file's content. It is built in memory because HDF5 can crash the process when a disk fills."""
    groups = {_DRAWS: result.draws, **result.arrays}
    # NetCDF names cannot hold the slash of B/K.
    renamed = {
        group: {str(name): str(name).replace("/", "_over_") for name in arrays.variables if "/" in str(name)}
        for group, arrays in groups.items()
    }
    record = {name: getattr(result, name) for name in _RECORDED} | {
        "notes": result.notes,
        "rows": _table_record(result.rows),
        "tables": {name: _table_record(table) for name, table in result.tables.items()},
        "groups": renamed,
    }
    attributes = {"format_version": RESULT_FORMAT_VERSION, "record": json.dumps(plain(record, strict=False))}
    tree = xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs=attributes)} | {group: groups[group].rename(renamed[group]) for group in groups}
    )
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf")
    return buffer.getvalue()


def load(path: PathLike) -> Result:
    """Read a saved result: the file, or an output folder that holds one."""
    path = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    try:
        with xr.open_datatree(path, engine="h5netcdf", decode_times=False, decode_timedelta=False) as tree:
            version = int(tree.attrs["format_version"])
            if version > RESULT_FORMAT_VERSION:
                raise InputError(f"{path}: saved in format {version} by a later release. Upgrade shark-refpoints.")
            record = json.loads(tree.attrs["record"])
            groups = {
                group: tree[group].to_dataset().load().rename({stored: name for name, stored in renamed.items()})
                for group, renamed in record["groups"].items()
            }
        record["warnings"] = tuple(record["warnings"])
        return Result(
            **{name: record[name] for name in _RECORDED},
            notes=tuple(record.get("notes", ())),
            rows=_table(record["rows"]),
            tables={name: _table(table) for name, table in record["tables"].items()},
            draws=groups.pop(_DRAWS),
            arrays=groups,
        )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(f"{path}: this is not a saved result, or it is damaged. Run the analysis again.") from None


def _table_record(table: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(table.columns), "types": [str(kind) for kind in table.dtypes], "rows": plain_rows(table)}


def _table(record: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame(record["rows"], columns=record["columns"])
    # Text types are left to pandas, whose names for them change between its versions.
    numeric = ("float", "int", "Int", "bool")
    types = zip(record["columns"], record["types"], strict=True)
    return table.astype({column: kind for column, kind in types if kind.startswith(numeric)})
