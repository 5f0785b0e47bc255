"""The command line. Nothing heavy is imported until there is a plan to make, so that `--help` is instant."""

from __future__ import annotations

import argparse
import contextlib
import errno
import gc
import os
import shutil
import signal
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn, TextIO

from . import __version__
from .messages.catalogue.running import OUT_OF_MEMORY
from .messages.errors import InclinedGeoError
from .messages.language import tr
from .options import OPTIONS, Option, checked, respell
from .outputs.console import fit_for
from .outputs.fields import LAYER_FORMATS, layer_names
from .outputs.option_help import described
from .planning.progress import Progress

BAD_INPUT, INTERRUPTED = 2, 130

_METAVARS = {"integer": "N", "count": "N", "field": "FIELD", "layer": "LAYER", "layers": "LAYER", "text": "ADDRESS"}
_UNIT_METAVARS = {"m": "M", "%": "PCT", "m²": "M2", "ha": "HA", "t": "T"}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = parser().parse_args(argv)
        with _stopping_cleanly(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(tr("Warning: {message}", message=message))
            _plan(arguments)
    except InclinedGeoError as error:
        _tell(tr("Error: {message}", message=error.message))
        return BAD_INPUT
    except MemoryError:
        _tell(tr("Error: {message}", message=OUT_OF_MEMORY()))
        return BAD_INPUT
    except KeyboardInterrupt:
        _tell(tr("Stopped. Nothing was written."))
        return INTERRUPTED
    except OSError as error:
        _tell(tr("Error: {message}", message=error))
        return BAD_INPUT
    return 0


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="inclined-geo", description="Where to put log landings, from log positions and a DEM.")
    top.add_argument("--version", action="version", version=f"inclined-geo {__version__}")
    top.epilog = (
        "Example: inclined-geo plan logs.gpkg dem.tif -o plan.gpkg. 'inclined-geo plan --help' lists the options."
    )
    command = top.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "plan",
        usage="inclined-geo plan LOGS DEM [DEM ...] -o plan.gpkg [options]",
        prog="inclined-geo plan",
        help="find the landings that take the least work",
        description="Find the landings that take the least work. A LAYER is a path, or path.gpkg:layer.",
        allow_abbrev=False,  # an abbreviation in a script would break when an option is added
    )
    command.add_argument("logs", metavar="LOGS", help="Logs or stand polygons: a LAYER, a table or harvester files.")
    command.add_argument("dem", metavar="DEM", nargs="+", help="The elevation model, or its tiles.")
    command.add_argument(
        "-o", "--output", metavar="FILE", action=_Once,
        help=f"Where to write the plan: {', '.join(LAYER_FORMATS)}. Without it, only the summary is printed.",
    )  # fmt: skip
    command.add_argument("--overwrite", action="store_true", help="Replace an earlier plan, but never an input.")
    command.add_argument("--json", action="store_true", help="Print the summary as JSON.")
    command.add_argument(
        "--quiet", action="store_true", help="Print no summary and no progress. Warnings still appear."
    )
    groups = {name: command.add_argument_group(name) for name in dict.fromkeys(o.group for o in OPTIONS.values())}
    for option in OPTIONS.values():
        repeatable = option.kind == "layers"
        groups[option.group].add_argument(
            option.flag,
            metavar=metavar(option),
            action="append" if repeatable else _Once,
            help=as_flags(described(option) + " Repeatable." * repeatable).replace("%", "%%"),
        )
    return top


def metavar(option: Option) -> str:
    if option.kind == "number":
        return _UNIT_METAVARS.get(option.unit, "PRICE" if option.unit.startswith("per") else "NUMBER")
    return (
        option.name.split("_")[-1].upper()
        if option.kind == "choice"
        else _METAVARS.get(option.kind, option.kind.upper())
    )


def as_flags(message: str) -> str:
    return respell(message, lambda option: option.flag).replace("`overwrite`", "--overwrite")


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        _print(self.format_help(), file or sys.stdout, end="")

    def error(self, message: str) -> NoReturn:
        import difflib

        if message.startswith("unrecognized arguments: --"):
            close = difflib.get_close_matches(message.split()[2].split("=")[0], [o.flag for o in OPTIONS.values()], 1)
            message += f". Did you mean {close[0]}?" if close else ""
        elif message.startswith("unrecognized arguments: "):
            message += ". Repeat the flag for each layer, and put quotes around a name with spaces."
        _print(f"{self.format_usage()}Error: {message}\n'inclined-geo plan --help' lists the options.", sys.stderr)
        self.exit(BAD_INPUT)


class _Once(argparse.Action):
    """argparse would keep the last value and drop the first in silence."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            parser.error(f"{option_string} is given twice, and takes one value")
        setattr(namespace, self.dest, values)


def _plan(arguments: argparse.Namespace) -> None:
    values = {name: getattr(arguments, name) for name in OPTIONS}
    checked(**values)  # a slip of the pen is told before the slow imports

    with _importing_quickly():
        import json

        from . import pipeline
        from .backend.geopandas_backend import GeopandasBackend
        from .outputs import summary
        from .outputs.save import saving

    job = pipeline.new_job(GeopandasBackend(), arguments.logs, arguments.dem, values, arguments.output)
    with contextlib.closing(_Meter(sys.stderr)) as meter:
        plan = pipeline.run(job, arguments.overwrite, Progress(None if arguments.quiet else meter.show))
    _ignore_stops()  # the files are in place, so it is too late for "Nothing was written"
    try:
        if arguments.json:
            _print(json.dumps(summary.summary(plan.outcome), indent=2, allow_nan=False), sys.stdout)
        elif not arguments.quiet:
            _print(as_flags(summary.text(plan.outcome)), sys.stdout)
            files = [str(file) for path in job.paths for file in saving.written(path, layer_names(job.options))]
            nothing = tr("Nothing was written: give -o plan.gpkg to save it.")
            wrote = tr("Wrote {files}.", files=", ".join(files)) if files else nothing
            _print(f"\n{wrote}", sys.stdout)
    finally:
        for warning in plan.outcome.warnings:
            _tell(tr("Warning: {message}", message=warning))


def _tell(message: str) -> None:
    # Names from the user's files must not reach the terminal as control codes.
    _print("".join(c if c.isprintable() or c == "\n" else " " for c in as_flags(message)), sys.stderr)


def _print(text: str, stream: TextIO, end: str = "\n") -> None:
    """Print at once. It is no error if the reader, such as `head`, has seen enough and closed its pipe."""
    try:
        print(fit_for(stream, text), end=end, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the latter on Windows
            raise
        # Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Meter:
    """Progress, once a run proves long: one line that is redrawn on a terminal, and an occasional line in a log."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._live = stream, stream.isatty()
        self._due, self._width = time.monotonic() + (1 if self._live else 3), 0

    def show(self, fraction: float, text: str) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.2 if self._live else 5)
        line = "".join(c for c in f"{fraction:4.0%} {text}" if c.isprintable())
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            line, self._width = f"\r{line:<{self._width}}", len(line)
        _print(line, self._stream, end="" if self._live else "\n")

    def close(self) -> None:
        if self._width:
            _print(f"\r{'':<{self._width}}\r", self._stream, end="")


@contextlib.contextmanager
def _importing_quickly() -> Iterator[None]:
    """Keep the garbage collector from searching the libraries' many objects, both as they load and at exit."""
    if "geopandas" in sys.modules or not gc.isenabled():  # another program is calling, and the collector is its own
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A polite kill clears away the staged files and the workers, as Ctrl-C does."""
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    _handle(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in before.items():
            _handle(number, handler)


def _ignore_stops() -> None:
    _handle(signal.SIGINT, signal.SIG_IGN)
    _handle(signal.SIGTERM, signal.SIG_IGN)


def _handle(number: int, handler: Any) -> None:
    with contextlib.suppress(ValueError, TypeError):  # off the main thread, or embedded in another program
        signal.signal(number, handler)
