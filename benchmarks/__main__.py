import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import aged, cores, documents, growth, issuing, one_contract, preview, reading, settlement

# Each with its number of contracts.
BENCHMARKS: dict[str, tuple[Callable[[Path, int, int], None], int]] = {
    "preview": (preview.run, 100_000),
    "million": (preview.run, 1_000_000),
    "reading": (reading.run, 100_000),
    "settlement": (settlement.run, 30_000),
    "issuing": (issuing.run, 100_000),
    "documents": (documents.run, 500),
    "cores": (cores.run, 6000),
    "growth": (growth.run, 50_000),
    "one-contract": (one_contract.run, 100_000),
    "aged": (aged.run, 100_000),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--contracts", type=int, help="in place of each benchmark's own number")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which `aged` keeps its books, and finds them again")
    options = parser.parse_args()
    for name in options.names or BENCHMARKS:
        run, contracts = BENCHMARKS[name]
        if name == "aged":
            run = partial(aged.run, keep=options.keep)
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(scratch), options.contracts or contracts, options.rounds)


if __name__ == "__main__":
    main()
