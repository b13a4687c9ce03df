"""The columns of a series that say which records are bad."""

import re

import numpy as np

from wecflow.conventions import Booleans
from wecflow.notes import as_warning
from wecflow.readers.tables.columns import Table
from wecflow.readers.text import folded

_REJECTING = {
    # Canada's MEDS: doubtful and erroneous.
    ("stnid", "qflag"): (3, 4),
}
"""By a column that marks the provider and by its flag's column, the codes of a bad record."""
_FLAG = re.compile(r"flag|quality|(?<![a-z])qc(?![a-z])", re.I)


def flagged_rows(table: Table) -> tuple[Booleans, list[str]]:
    """The rows that the provider rejects, and what was done with each flag's column."""
    names = [folded(label.text) for label in table.labels]
    known = {flag: codes for (mark, flag), codes in _REJECTING.items() if mark in names}
    flagged, notes = np.zeros(len(table.rows), bool), []
    for at, label in enumerate(table.labels):
        if codes := known.get(names[at]):
            flagged |= np.isin(table.numbers(at), codes)
            listed = " or ".join(map(str, codes))
            notes.append(f"Records whose '{label.text}' is {listed} are left out.")
        elif label.quantity is None and _FLAG.search(label.text):
            text = f"Column '{label.text}' seems to be a quality flag, and is not applied"
            varies = len({cell.strip() for cell in table.cells(at)}) > 1
            remedy = "Bad records put one buoy's mean Hm0 14% low. Delete the rows that it rejects."
            notes.append(as_warning(f"{text}. {remedy}") if varies else f"{text}: it never varies.")
    return flagged, notes
