"""`python -m simulator` is `nemsim`."""

from simulator.cli import main

if __name__ == "__main__":
    main()
