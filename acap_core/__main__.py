"""`python -m acap_core` is the `acap` command."""

from .cli import run

if __name__ == "__main__":
    run()
