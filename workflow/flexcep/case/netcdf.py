"""A case as one NetCDF file: a dimension for each table, and a variable for each column."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema, unsupported
from flexcep.case.assemble import Parts
from flexcep.case.case import Case
from flexcep.case.stored import check_format, stored_settings, stored_table
from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.tables.columns import Column
from flexcep.tables.names import is_slip
from flexcep.tables.units import conversion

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
    """Attributes and variables that are nothing like a case's own are passed over."""
    names = [column.name for column in schema.SETTINGS] + list(unsupported.SETTINGS)
    settings = {
        key: str(value)
        for key, value in dataset.attrs.items()
        if key == "format" or any(is_slip(key, name) for name in names)
    }
    parts = Parts(lambda name: f"{path}, {name}", settings=settings, settings_source=str(path))
    for table in (table for table in schema.TABLES if table.row in dataset.dims):
        parts.content[table.name] = _frame(dataset, table)
    parts.content |= {kind: dataset[kind] for kind in schema.SERIES if kind in dataset}
    parts.faults += [f"{path}, {fault}" for fault in (*_strays(dataset, names), *_units(dataset))]
    return parts


def _frame(dataset: xr.Dataset, table: schema.TableSchema) -> pd.DataFrame:
    """All the variables along a table's dimension. Of coordinates, those named after it."""
    columns = [
        pd.Series(
            np.char.decode(each.values) if each.dtype.kind == "S" else each.values,
            name=str(name).removeprefix(f"{table.row}_"),
        )
        for name, each in dataset.variables.items()
        if each.dims == (table.row,)
        and (name in dataset.data_vars or str(name).startswith(table.row))
    ]
    return pd.concat([pd.DataFrame(index=range(dataset.sizes[table.row])), *columns], axis=1)


def _strays(dataset: xr.Dataset, settings: list[str]) -> Iterator[str]:
    """Dimensions and variables that were meant as a table, a column, a series or a setting."""
    rows = {table.row: table for table in schema.TABLES}
    for name in (str(name) for name in dataset.dims if name not in rows):
        for table, what in unsupported.TABLES.items():
            if is_slip(name, table):
                yield f"dimension {name}: {unsupported.CAUSE.format(what)}"
        for row in (row for row in rows if is_slip(name, row) or is_slip(name, rows[row].name)):
            yield f"dimension {name}: is not that of a table; did you mean {row!r}?"
    places = {name: f"the attribute {name}" for name in settings}
    places |= {kind: f"the variable {kind}" for kind in schema.SERIES if kind not in dataset}
    places |= {
        _variable(table, column): f"the variable {_variable(table, column)} along {row} alone"
        for row, table in rows.items()
        for column in table.columns + unsupported.COLUMNS.get(table.name, ())
        if not column.detail
    }
    for key, variable in dataset.data_vars.items():
        if (name := str(key)) not in schema.SERIES and not (
            variable.ndim == 1 and variable.dims[0] in rows
        ):
            for meant in [meant for meant in places if is_slip(name, meant)][:1]:
                yield f"variable {name}: is not used; did you mean {places[meant]}?"


def _units(dataset: xr.Dataset) -> Iterator[str]:
    """Variables that state a multiple of their unit, such as kW."""
    columns = {_variable(table, c): c for table in schema.TABLES for c in table.columns}
    for name, column in (columns | schema.SERIES).items():
        stated = str(dataset[name].attrs.get("units", "")) if name in dataset else ""
        if stated and column.unit and not np.isclose(conversion(stated, column.unit) or 1, 1):
            yield f"variable {name}: is in {stated}; give it in {column.unit}"


def _variable(table: schema.TableSchema, column: Column) -> str:
    return table.row if column.name == table.row else f"{table.row}_{column.name}"


def _attributes(column: Column) -> dict[str, str]:
    return {"long_name": column.description} | ({"units": column.unit} if column.unit else {})
