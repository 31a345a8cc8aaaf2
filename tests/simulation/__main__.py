"""Play a range of seeds: `python -m tests.simulation 0 300`."""

import argparse
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.simulation.supplier import faults_of, play


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.simulation", description="Play one customer for each seed.")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("stop", type=int, help="the seed after the last")
    parser.add_argument("--together", type=int, default=100, help="how many customers share one set of books")
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the books and all that was written")
    options = parser.parse_args()
    # A developer's own ledger must never receive these invoices.
    os.environ.pop("HEATBILL_DB", None)
    seeds, faults = range(options.first, options.stop), []
    for at in range(0, len(seeds), options.together):
        some = seeds[at : at + options.together]
        with TemporaryDirectory() as scratch:
            office = play((options.keep or Path(scratch)) / f"from-{some[0]}", some)
        faults += faults_of(office)
        print(*faults_of(office), sep="\n\n")
        print(f"Seeds {some[0]} to {some[-1]}:", ", ".join(f"{n} × {what}" for what, n in sorted(office.tally.items())))
    print(*(each.headline() for each in faults), f"{len(faults)} of {len(seeds)} seeds met a fault.", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
