"""`python -m streams` is the `riffle` command."""

from streams.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
