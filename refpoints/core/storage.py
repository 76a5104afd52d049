"""Results on disk: one NetCDF file, laid out so that ArviZ opens it too.

The draws are the group `posterior` and each of the other arrays is a group of its own. Everything else is JSON in the
root attribute `record`.
"""

import io
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.errors import InputError
from refpoints.core.summary import WEIGHT, resampled
from refpoints.core.tables.write import plain_rows
from refpoints.core.types import Record

RESULT_FORMAT_VERSION = 1

_DRAWS, _WEIGHTED = "posterior", "weighted_draws"
_RESAMPLED = 2000
_RECORDED = ("analysis", "diagnostics", "warnings", "inputs", "settings", "seed", "converged", "f_basis", "version")


def encode(fields: Record) -> bytes:
    """The file of a result's fields. It is built in memory because HDF5 can crash the process when a disk fills."""
    draws = fields["draws"]
    groups = {_DRAWS: draws, **fields["arrays"]}
    if WEIGHT in draws.coords and draws[WEIGHT].dims == ("draw",) and np.ptp(draws[WEIGHT].to_numpy()):
        # ArviZ knows nothing of weights, and would summarise these draws as if all counted the same.
        chosen = draws.isel(draw=resampled(draws[WEIGHT].to_numpy(), _RESAMPLED))
        groups |= {_WEIGHTED: draws, _DRAWS: chosen.drop_vars([WEIGHT, "draw"], errors="ignore")}
    if chain_added := "draw" in draws.dims and "chain" not in draws.dims:
        groups[_DRAWS] = groups[_DRAWS].expand_dims(chain=[0])
    # NetCDF names cannot hold the slash of B/K.
    renamed = {
        group: {str(name): str(name).replace("/", "_over_") for name in arrays.variables if "/" in str(name)}
        for group, arrays in groups.items()
    }
    record = {name: fields[name] for name in (*_RECORDED, "notes", "call")} | {
        "rows": _table_record(fields["rows"]),
        "tables": {name: _table_record(table) for name, table in fields["tables"].items()},
        "groups": renamed,
        "chain_added": chain_added,
    }
    attributes = {"format_version": RESULT_FORMAT_VERSION, "record": json.dumps(plain(record, strict=False))}
    tree = xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs=attributes)} | {group: groups[group].rename(renamed[group]) for group in groups}
    )
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf")
    return buffer.getvalue()


def decode(path: Path) -> Record:
    """The fields of a saved result."""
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
        draws = groups.pop(_DRAWS)
        return {name: record[name] for name in _RECORDED} | {
            "warnings": tuple(record["warnings"]),
            "notes": tuple(record.get("notes", ())),
            "call": str(record.get("call", "")),
            "rows": _table(record["rows"]),
            "tables": {name: _table(table) for name, table in record["tables"].items()},
            "draws": groups.pop(_WEIGHTED, draws.isel(chain=0, drop=True) if record.get("chain_added") else draws),
            "arrays": groups,
        }
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(f"{path}: this is not a saved result, or it is damaged. Run the analysis again.") from None


def plain(value: object, *, strict: bool = True) -> Any:
    """A value in JSON's types. If `strict`, NaN and infinity become None, as the JSON standard requires."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, strict=strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict=strict) for item in value]
    if isinstance(value, float) and strict and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _table_record(table: pd.DataFrame) -> Record:
    return {"columns": list(table.columns), "types": [str(kind) for kind in table.dtypes], "rows": plain_rows(table)}


def _table(record: Record) -> pd.DataFrame:
    table = pd.DataFrame(record["rows"], columns=record["columns"])
    # Text types are left to pandas, whose names for them change between its versions.
    numeric = ("float", "int", "Int", "bool")
    types = zip(record["columns"], record["types"], strict=True)
    return table.astype({column: kind for column, kind in types if kind.startswith(numeric)})
