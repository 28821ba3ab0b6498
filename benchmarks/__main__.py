"""python -m benchmarks [ROW ...] [--quick]"""

import argparse
import os
import platform
import time
from importlib import import_module

# A row is the function of its name in this module.
ROWS = {
    "stage": "stage_rows",
    "accuracy": "stage_rows",
    "general": "stage_rows",
    "epoch": "training_rows",
    "compilation": "study_rows",
    "study": "study_rows",
    "workflow": "workflow_rows",
    "large": "size_rows",
    "refined": "size_rows",
    "growth": "size_rows",
    "check": "national_rows",
    "optimality": "quality_rows",
    "coverage": "coverage_rows",
    "cuts": "quality_rows",
    "networks": "network_rows",
    "power_systems": "network_rows",
    "long_networks": "network_rows",
    "forecasts": "forecast_rows",
    "droughts": "inflow_rows",
    "held_out": "inflow_rows",
    "odds": "odds_rows",
    "days": "days_rows",
    "drought": "sddp_rows",
    "small_lakes": "small_lake_rows",
    "new_zealand": "sddp_rows",
    "colorado": "sddp_rows",
    "brazil_year": "sddp_rows",
    "brazil_decade": "sddp_rows",
    "two_threads": "sddp_rows",
    "plants_bound": "sddp_rows",
    "plants_gap": "sddp_rows",
    "plants_lags": "sddp_rows",
    "simplex_decisions": "simplex_rows",
    "simplex_sizes": "simplex_rows",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that rows run")
    args = parser.parse_args()
    for name in args.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name!r}; choose from {', '.join(ROWS)}")

    # Before NumPy is imported, which is why the rows are imported late.
    os.environ |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    if args.quick:
        print("Quick run: the sizes are too small for the figures to mean anything.")
    for name in args.rows or ROWS:
        row = getattr(import_module(f"benchmarks.{ROWS[name]}"), name)
        print(f"\n{name}: {row.__doc__}", flush=True)
        start = time.perf_counter()
        for figure in row(args.quick):
            print(figure.line(judged=not args.quick), flush=True)
        print(f"  (this row took {time.perf_counter() - start:.0f} s)")


if __name__ == "__main__":
    main()
