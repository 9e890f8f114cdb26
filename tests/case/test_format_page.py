"""The tables of the page on formats are those of the schema. Run this file to write them again."""

import re
from pathlib import Path

from flexcep.case import schema
from flexcep.tables import columns as table_columns
from flexcep.tables import rows as table_rows
from flexcep.tables import table as tables
from flexcep.tables import text

PAGE = Path(__file__).parents[2] / "docs/reference/formats.md"
KINDS = {"text": "text", "flag": "true or false", "number": "{}", "whole": "whole, {}"}


def column_table(columns, heading="Column"):
    lines = [f"| {heading} | Meaning | Unit | Values | Blank |", "|---|---|---|---|---|"]
    for column in columns:
        values = KINDS[column.kind].format(column.range)
        cells = [f"`{column.name}`", column.description, column.unit, values, column.blank or ""]
        lines.append("| " + " | ".join(cells).replace("$", r"\$") + " |")
    return "\n".join(lines)


def limit_table():
    limits = {
        "A file, MB": text.MAX_FILE_MB,
        "A workbook once unpacked, MB": table_rows.MAX_UNPACKED_MB,
        "Rows of a file": tables.MAX_ROWS,
        "Columns of a file": tables.MAX_COLUMNS,
        "Cells of a file": tables.MAX_CELLS,
        "Characters of a name": table_columns.MAX_TEXT_LENGTH,
        "Rows of a case's table, other than a series": schema.MAX_TABLE_ROWS,
        "Days times periods times buses, or profiles": schema.MAX_SERIES_VALUES,
    }
    rows = [f"| {what} | {limit:,} |" for what, limit in limits.items()]
    return "\n".join(["| What | Limit |", "|---|--:|", *rows])


def current_page():
    generated = {table.name: column_table(table.columns) for table in schema.TABLES}
    generated["settings"] = column_table(schema.SETTINGS, "Key")
    generated["series"] = column_table([*schema.SERIES_KEYS, *schema.SERIES.values()])
    generated["sizes"] = limit_table()
    page = re.sub(
        r"<!-- schema: (\w+) -->\n(\|.*\n)*",
        lambda match: f"<!-- schema: {match[1]} -->\n{generated.pop(match[1])}\n",
        PAGE.read_text(encoding="utf-8"),
    )
    assert not generated, "the page lacks these tables"
    return page


def test_the_page_matches_the_schema():
    assert PAGE.read_text(encoding="utf-8") == current_page(), f"run python {__file__}"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
