"""A report's tables and plots as files for a paper."""

from pathlib import Path

from core.errors import InputError
from portfolio.experiments.report.files import csv_text
from portfolio.experiments.report.findings import Findings
from portfolio.experiments.report.latex import latex_table
from portfolio.experiments.report.sections import sections
from portfolio.outputs.files import replacing


def export(findings: Findings, folder: Path) -> list[str]:
    """Returns the names of the files."""
    files: dict[str, bytes] = {}
    for table, plot in sections(findings):
        if table.rows:
            files[f"{table.name}.csv"] = csv_text(table.heads, table.rows, table.text).encode()
            files[f"{table.name}.tex"] = latex_table(table).encode()
        if plot:
            files |= {f"{plot.name}.{format}": plot.saved(format) for format in ("pdf", "svg")}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror}") from None
    for name, content in files.items():
        with replacing(str(folder / name)) as draft:
            draft.write(content)
    return list(files)
