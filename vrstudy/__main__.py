"""`python -m vrstudy` is the `vrstudy` command."""

from vrstudy.cli import main

if __name__ == "__main__":
    main()
