"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all, and prints their rows."""

import importlib
import pkgutil
import sys
from pathlib import Path

from benchmarks.harness import Row


def line(row: Row) -> str:
    spread = f" ({min(row.values):,.4g} to {max(row.values):,.4g})" if len(row.values) > 1 else ""
    bounds = (("at least", row.at_least), ("at most", row.at_most))
    target = " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
    verdict = f"{target}: {'met' if row.met else 'MISSED'}" if target else ""
    return f"| {row.work} | {row.median:,.6g} {row.unit}{spread} | {verdict} | {row.detail} |"


def main(names: list[str]) -> int:
    folder = Path(__file__).parent
    modules = [module.name for module in pkgutil.iter_modules([str(folder)])]
    known = [name for name in modules if "\ndef run(" in (folder / f"{name}.py").read_text()]
    if unknown := set(names) - set(known):
        print(f"no benchmark {', '.join(unknown)}; there are {', '.join(known)}", file=sys.stderr)
        return 2
    missed = 0
    for name in names or known:
        print(f"\n{name}\n\n| Work | Median (range) | Target | |\n|---|---|---|---|", flush=True)
        for row in importlib.import_module(f"benchmarks.{name}").run():
            print(line(row), flush=True)
            missed += not row.met
    print(f"\nTargets missed: {missed}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
