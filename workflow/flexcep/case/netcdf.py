"""A case as one NetCDF file: a dimension for each table, and a variable for each column."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema
from flexcep.case.assemble import Parts
from flexcep.case.case import Case
from flexcep.case.stored import check_format, stored_settings, stored_table
from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.inputs.tables.columns import Column

_TYPES = {"text": object, "number": float, "whole": float, "flag": bool}


def write_netcdf(case: Case, path: Path) -> None:
    """Empty tables are left out, since NetCDF takes a dimension of no length as unlimited."""
    dataset = xr.Dataset(attrs=stored_settings(case))
    for table in schema.TABLES:
        frame = stored_table(case, table)
        for column in table.columns:
            if column.name in frame and len(frame):
                values = frame[column.name].to_numpy(_TYPES[column.kind])
                dataset[_variable(table, column)] = (table.row, values, _attributes(column))
    for kind, column in schema.SERIES.items():
        if (array := getattr(case, kind)).size:
            dataset[kind] = array.drop_attrs().assign_attrs(_attributes(column))
    # The checksum turns a damaged file into an error, where it would be other numbers.
    encoding = {
        name: {"zlib": True, "complevel": 1, "fletcher32": True}
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind == "f"
    }
    with atomic_path(path) as temporary:
        dataset.drop_encoding().to_netcdf(temporary, engine="netcdf4", encoding=encoding)


def read_netcdf(path: Path) -> Parts:
    """Read what `write_netcdf` writes."""
    try:
        with xr.open_dataset(
            path,
            engine="netcdf4",
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,
        ) as dataset:
            if "format" not in dataset.attrs or "bus" not in dataset.dims:
                raise InputError(f"{path}: is not a case: it lacks the format attribute or buses")
            check_format(dataset.attrs["format"], str(path))
            _check_sizes(dataset, path)
            return _parts(dataset.load(), path)
    except PermissionError:
        raise InputError(f"{path}: cannot be read: permission denied") from None
    except (OSError, RuntimeError, ValueError):
        raise InputError(
            f"{path}: is damaged, or is not a case; give a folder of tables or a NetCDF file"
        ) from None


def _check_sizes(dataset: xr.Dataset, path: Path) -> None:
    for name, variable in dataset.variables.items():
        limit = schema.MAX_SERIES_VALUES if name in schema.SERIES else schema.MAX_TABLE_ROWS
        if variable.size > limit:
            raise InputError(
                f"{path}, {name}: has {variable.size:,} values; the limit is {limit:,}"
            )


def _parts(dataset: xr.Dataset, path: Path) -> Parts:
    names = [column.name for column in schema.SETTINGS]
    settings = {name: dataset.attrs[name] for name in names if name in dataset.attrs}
    parts = Parts(lambda name: f"{path}, {name}", settings=settings, settings_source=str(path))
    for table in schema.TABLES:
        if table.row not in dataset.dims:
            continue
        columns = {}
        for column in table.columns:
            variable = dataset.variables.get(name := _variable(table, column))
            if variable is not None and variable.dims == (table.row,):
                values = variable.to_numpy()
                columns[column.name] = (
                    np.char.decode(values) if values.dtype.kind == "S" else values
                )
            elif not column.optional:
                raise InputError(f"{path}: has no variable {name} along {table.row}")
        parts.content[table.name] = pd.DataFrame(columns)
    parts.content |= {kind: dataset[kind] for kind in schema.SERIES if kind in dataset}
    return parts


def _variable(table: schema.TableSchema, column: Column) -> str:
    return table.row if column.name == table.row else f"{table.row}_{column.name}"


def _attributes(column: Column) -> dict[str, str]:
    return {"long_name": column.description} | ({"units": column.unit} if column.unit else {})
