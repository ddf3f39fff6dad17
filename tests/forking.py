"""Commands in forks of one loaded process, since starting takes longer than most of them run.

Adapters, pipelines and commands that read standard input still start afresh.
"""

import gc
import importlib
import multiprocessing
import os
import sys
from tempfile import TemporaryFile

import typer

from crtref import cli
from crtref.conformance import vectors

OFTEN_IMPORTED = ("flint", "gmpy2", "hypothesis", "matplotlib.figure", "rich.progress")


def load():
    for name in OFTEN_IMPORTED:
        importlib.import_module(name)
    typer.main.get_command(cli.build())
    vectors()
    gc.freeze()


def run(command, folder, timeout, merged=False):
    """Return the exit status, and the bytes of standard output and standard error."""
    with TemporaryFile() as output, TemporaryFile() as errors:
        arguments = (command, folder, output, output if merged else errors)
        child = multiprocessing.get_context("fork").Process(target=_main, args=arguments)
        child.start()
        child.join(timeout)
        child.kill()
        output.seek(0)
        errors.seek(0)
        return child.exitcode, output.read(), errors.read()


def _main(command, folder, output, errors):
    os.chdir(folder)
    os.dup2(output.fileno(), 1)
    os.dup2(errors.fileno(), 2)
    sys.argv = command
    cli.main()
