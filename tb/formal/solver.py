"""Bitwuzla as the program that SymbiYosys expects. Its package on PyPI has only the library."""

import sys

import bitwuzla

if __name__ == "__main__":
    if "--help" in sys.argv:
        print("--lang")  # by this option the caller tells today's versions from old ones
    else:
        options = bitwuzla.Options()
        options.set(bitwuzla.Option.PRODUCE_MODELS, True)
        bitwuzla.Parser(bitwuzla.TermManager(), options).parse("<stdin>", False, True)
