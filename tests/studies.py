"""The case studies and their data, as tests run and spoil them."""

import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd

STUDIES = Path(__file__).parents[1] / "case_studies"


def data_of(study):
    return STUDIES / study / "data"


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def edited_copy(folder, tmp_path, table, old, new):
    """A copy of a folder of tables, with the first `old` in one of them replaced."""
    copy = shutil.copytree(folder, tmp_path / "data")
    edit(copy / f"{table}.csv", old, new)
    return copy


def refusal(run):
    """The one message of a command that was given bad input."""
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1), run.err
    return run.err


def run_study(study, *arguments):
    """The exit status of `python -m case_studies.STUDY`."""
    return import_module(f"case_studies.{study}.__main__").main(list(map(str, arguments)))


def values_compared(out):
    """How many values each comparison of a study held."""
    return pd.read_csv(out / "comparison.csv")["comparison"].value_counts()
