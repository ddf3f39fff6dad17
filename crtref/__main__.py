"""`python -m crtref` runs the command line."""

from crtref.cli import main

if __name__ == "__main__":
    main()
