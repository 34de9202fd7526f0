"""The command that generates a terminal."""

from pathlib import Path
from typing import Annotated

import typer

from quayflow.errors import InputError
from quayflow.output import write_file
from quayflow_cli.common import settings_from, tell


def layout(
    quay_cranes: Annotated[int | None, typer.Option(help="Default: 4.")] = None,
    yard_blocks: Annotated[
        int | None, typer.Option(help="Each with one crane. Default: 12.")
    ] = None,
    lanes: Annotated[
        int | None, typer.Option(help="On each side of the buffer. Default: 4.")
    ] = None,
    slots: Annotated[int | None, typer.Option(help="The most vehicles. Default: 40.")] = None,
    chargers: Annotated[int | None, typer.Option(help="Default: 0.")] = None,
    one_way: Annotated[
        bool, typer.Option("--one-way", help="Lanes alternate in direction.")
    ] = False,
    out: Annotated[Path | None, typer.Option(help="Also write it to this new file.")] = None,
) -> None:
    """Draw a perpendicular terminal as a text layout, which you can then edit."""
    from quayflow.terminal.blueprint import Blueprint

    counts = settings_from(
        (),
        quay_cranes=quay_cranes,
        yard_blocks=yard_blocks,
        lanes=lanes,
        slots=slots,
        chargers=chargers,
    )
    drawing = Blueprint(**counts, one_way=one_way).draw()
    if out and out.is_file() and out.read_bytes() != drawing.encode():
        raise InputError(f"{out} exists, and may hold your edits. Remove it, or name another file.")
    if out:
        write_file(out, drawing)
    print(drawing, end="")
    tell("Q quay crane, Y yard crane, 1-9 queue slots, C charger, < > one-way lanes")
