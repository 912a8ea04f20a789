"""List the figures whose digest has changed, measure them again, and fill in the pages."""

import argparse
import json
import sys
from fnmatch import fnmatchcase

from .ledger import load_topics
from .ledger.figures import FIGURES, MeasuredElsewhereError
from .ledger.pages import write_pages


def main(arguments: list[str]) -> int:
    """Run the command line, and return its exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("only", nargs="*", help="figures to look at, as in 'synth/beidou-*'")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--list", action="store_true", help="mark the stale ones, and measure none")
    mode.add_argument("--again", action="store_true", help="measure the current ones too")
    mode.add_argument("--pages", action="store_true", help="only fill in the pages")
    mode.add_argument("--values", type=json.loads, help="store this JSON, measured elsewhere")
    options = parser.parse_args(arguments)
    load_topics()
    known = {f.key(case): (f, case) for f in FIGURES.values() for case in f.cases}
    patterns = options.only or ["*"]
    for pattern in patterns:
        if not any(fnmatchcase(key, pattern) for key in known):
            parser.error(f"no figure matches {pattern!r}; they start with {', '.join(FIGURES)}")
    chosen = [key for key in known if any(fnmatchcase(key, pattern) for pattern in patterns)]
    if options.values is not None and len(chosen) > 1:
        parser.error("--values takes one figure")
    due, left = [], 0
    try:
        for key in () if options.pages else chosen:
            figure, case = known[key]
            if options.again or options.values is not None or not figure.is_current(case):
                print(key, flush=True)
                due.append(key)
        for key in () if options.list else due:
            figure, case = known[key]
            try:
                figure.remeasure(case, options.values)
                print(f"{key}: {figure.entries()[key].values}", flush=True)
            except MeasuredElsewhereError as error:
                print(f"{key} was not measured: {error}", file=sys.stderr)
                left += 1
    finally:
        for page in write_pages():
            print(f"rewrote {page.name}", file=sys.stderr)
    return int(left > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
