"""A result's columns under headers in words, for a table that is read and not parsed."""

from dataclasses import replace

from gamekit.report.document import Table

UNITS = {"mw": "MW", "twh": "TWh", "co2": "CO2", "mt": "Mt"}


def in_words(table: Table) -> Table:
    """The table with a column such as `added_mw` headed "added MW"."""

    def header(column: str) -> str:
        return " ".join(UNITS.get(word, word) for word in column.split("_"))

    formats = {header(column): spec for column, spec in table.formats.items()}
    return replace(table, frame=table.frame.rename(columns=header), formats=formats)
