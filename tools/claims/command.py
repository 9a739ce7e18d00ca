"""python -m tools.claims FILE_OR_FOLDER..."""

import argparse
import sys
from pathlib import Path

from tools.claims.checker import check
from tools.claims.product import output_of_file
from tools.claims.source import Unreadable, read_rows
from tools.claims.verdict import Verdict

FILE_NAME = "transactions.csv.gz"


def main(arguments: list[str] | None = None) -> int:
    """Return 1 if any claim is false, and 2 if a file could not be checked."""
    parser = argparse.ArgumentParser(
        "python -m tools.claims", description="Analyse files, and recompute every sentence from their rows."
    )
    parser.add_argument("paths", nargs="+", type=Path, help=f"a CSV file, or a folder to search for {FILE_NAME}")
    parser.add_argument("--config", type=Path, help="a settings file")
    options = parser.parse_args(arguments)
    status = 0
    for path in options.paths:
        files = sorted(path.rglob(FILE_NAME)) if path.is_dir() else [path]
        if not files:
            parser.error(f"there is no {FILE_NAME} under {path}")
        for file in files:
            status = max(status, _check_file(file, options.config))
    return status


def _check_file(file: Path, config: Path | None) -> int:
    try:
        verdict = check(read_rows(file), output_of_file(file, config))
    except Unreadable as error:
        print(error, file=sys.stderr)
        return 2
    print(account_of(file, verdict), flush=True)
    return int(bool(verdict.falsehoods))


def account_of(file: Path, verdict: Verdict) -> str:
    lines = [str(file)]
    lines += [f"{count:>9,}  {form}" for form, count in verdict.checked.most_common()]
    for where, form, text, reason in verdict.falsehoods:
        lines += [f"FALSE in {where}", f"    {text or form}", f"    {reason}"]
    lines.append(
        f"{file}: {verdict.checked.total():,} claims checked, {len(verdict.falsehoods):,} false; "
        f"{verdict.recognised.total():,} sentences state nothing that rows could settle."
    )
    return "\n".join(lines)
