"""`python run_sim.py SCENARIO ...` is `nemsim run SCENARIO ...`."""

import sys

from simulator.cli import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
