"""`python -m catspec` is the same as `catspec`."""

from catspec.cli import main

if __name__ == "__main__":
    main()
