"""`python -m symplume`."""

from symplume.cli import main

if __name__ == "__main__":
    main()
