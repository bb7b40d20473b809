"""Tables for a spreadsheet."""

import csv
import io
import re

from bridge.report.assessment import Assessment
from bridge.report.tables import ReportTable, Value
from bridge.report.wording import plain

# Where the list separator is a semicolon, a spreadsheet starts a new cell at each one, even inside our quotes.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[-=+@\uff0d\uff1d\uff0b\uff20])")


def csv_text(assessment: Assessment, table: ReportTable) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    shared: dict[str, Value] = {"as_of": assessment.as_of, "rehearsal": assessment.rehearsal}
    shared["attribution"] = plain(assessment.credit)
    text = io.StringIO()
    writer = csv.DictWriter(text, [*table.columns, *shared])
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in (row.values | shared).items()} for row in table.rows)
    return text.getvalue()


def _cell(value: Value) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
