"""Balances a stored matrix with cooler's command, in a child process.

A signal then stops the job at once, and cooler's process pool does not import the caller's
``__main__`` module.
"""

import importlib
import logging
import shlex
import warnings
from typing import Any, Literal

import click
import numpy as np

from strandline.errors import ArgumentError, ParseError, warn
from strandline.pairs._count.hdf5_writer import check_installed
from strandline.streams.output.child import call_in_child

type Outcome = Literal["balanced", "empty", "stored_nan", "unconverged"]

_MIN_PIXELS_PER_PROCESS = 1_000_000
_MAX_CHUNK_PIXELS = 10_000_000  # cooler's default.
_HINT = "raise --max-iters or --min-nnz in balance= (--balance-args)"


def _import_command() -> Any:
    return importlib.import_module("cooler.cli.balance").balance


def _parse_options(options: list[str]) -> dict[str, Any]:
    context = _import_command().make_context("balance", ["x", *options], help_option_names=[])
    return dict(context.params)


def _find_option_error(options: list[str]) -> str | None:
    try:
        values = _parse_options(options)
    except click.ClickException as error:
        return error.format_message()
    if values["check"] or values["stdout"] or (values["cis_only"] and values["trans_only"]):
        return f"with {shlex.join(options)} it stores no weights"
    return None


def _balance_group(
    path: str, group: str, options: list[str], threads: int, min_pixels_per_process: int
) -> Outcome:
    h5py = importlib.import_module("h5py")
    with h5py.File(path, "r") as file:
        pixel_count = int(file[group].attrs["nnz"])
    # By default cooler starts eight processes, and gives one the first ten million pixels.
    process_count = max(min(threads, pixel_count // min_pixels_per_process), 1)
    chunk_size = min(pixel_count // process_count + 1, _MAX_CHUNK_PIXELS)
    options = ["--nproc", str(process_count), "--chunksize", str(chunk_size), *options]
    options = [
        "--convergence-policy",
        "store_nan",
        *options,
    ]  # cooler's default keeps wrong weights.
    values = _parse_options(options)
    must_converge = values["convergence_policy"] in ("error", "discard")
    if must_converge:  # An empty matrix does not converge either; the stored attributes tell it.
        options += ["--convergence-policy", "store_nan"]
    with warnings.catch_warnings(action="ignore"):  # numpy warns of each empty chromosome.
        _import_command().main([f"{path}::{group}", *options], "cooler", standalone_mode=False)
    with h5py.File(path, "r") as file:
        attributes = file[group]["bins"][values["name"]].attrs
        if np.isnan(attributes["scale"]).all():
            return "empty"
        if np.all(attributes["converged"]) or values["convergence_policy"] == "store_final":
            return "balanced"
        return "unconverged" if must_converge else "stored_nan"


def _balance_groups(path: str, groups: list[str], *arguments: Any) -> list[Outcome]:
    """Stop at the first group that does not converge."""
    logging.disable()  # Standard error is for the cause of a failure.
    outcomes: list[Outcome] = []
    for group in groups:
        outcomes.append(_balance_group(path, group, *arguments))
        if outcomes[-1] == "unconverged":
            break
    return outcomes


class Balancer:
    """`options` are those of ``cooler balance``. They are checked here, before any counting."""

    def __init__(self, options: str, output_name: str) -> None:
        check_installed("cooler", "balancing")
        self._output_name = output_name
        try:
            self._options = shlex.split(options)
        except ValueError as error:
            raise ArgumentError(f"the options for cooler balance: {error}") from None
        if options and (cause := call_in_child(output_name, _find_option_error, self._options)):
            raise ArgumentError(f"the options for cooler balance: {cause}")

    def balance(self, path: str, groups: list[str], threads: int) -> None:
        arguments = path, groups, self._options, threads, _MIN_PIXELS_PER_PROCESS
        outcomes = call_in_child(self._output_name, _balance_groups, *arguments)
        for group, outcome in zip(groups, outcomes, strict=True):
            name = self._output_name + f"::{group}" * (group != "/")
            if outcome == "unconverged":
                message = f"balancing did not converge, and so nothing is written; {_HINT}"
                raise ParseError(message, name)
            if outcome == "stored_nan":
                warn(name, f"balancing did not converge, and so every weight is NaN; {_HINT}")
            if outcome == "empty":
                warn(name, "there are too few contacts to balance: every weight is NaN")
