"""Commands in forks of one loaded process, since starting takes longer than most of them run.

Adapters, and the commands of a shell's pipeline, still start afresh.
"""

import gc
import importlib
import multiprocessing
import os
import sys
from tempfile import TemporaryFile
from threading import Thread

import typer

from crtref.cli import app
from crtref.conformance import vectors

TIMEOUT = 300
OFTEN_IMPORTED = ("flint", "gmpy2", "hypothesis", "matplotlib.figure", "rich.progress")


def load():
    for name in OFTEN_IMPORTED:
        importlib.import_module(name)
    # Assembling the commands costs more than running a short one, so it is done only here.
    commands = typer.main.get_command(app.build())
    app.build = lambda: commands
    # Typer imports much of itself only when it first parses a flag.
    commands.commands["serve"].make_context("serve", ["--budget", "1"])
    vectors()
    gc.freeze()


def run(command, folder, stdin=b"", merged=False):
    """Return the exit status, and the bytes of standard output and standard error."""
    with TemporaryFile() as output, TemporaryFile() as errors:
        arguments = (command, folder, stdin, output, output if merged else errors)
        child = multiprocessing.get_context("fork").Process(target=_main, args=arguments)
        child.start()
        child.join(TIMEOUT)
        child.kill()
        output.seek(0)
        errors.seek(0)
        return child.exitcode, output.read(), errors.read()


def _main(command, folder, stdin, output, errors):
    os.chdir(folder)
    reader, writer = os.pipe()
    feeder = Thread(target=_feed, args=(writer, stdin), daemon=True)
    feeder.start()
    # A command without input may fork its own workers, which wants no other thread.
    feeder.join(0 if stdin else None)
    sys.stdin = os.fdopen(os.dup2(reader, 0))
    os.dup2(output.fileno(), 1)
    os.dup2(errors.fileno(), 2)
    sys.argv = command
    app.main()


def _feed(writer, stdin):
    with open(writer, "wb") as pipe:
        pipe.write(stdin)
