import argparse
import tempfile
from pathlib import Path

from benchmarks import documents, preview, reading

BENCHMARKS = {"preview": preview.run, "reading": reading.run, "documents": documents.run}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--contracts", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    for name in options.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[name](Path(scratch), options.contracts, options.rounds)


if __name__ == "__main__":
    main()
