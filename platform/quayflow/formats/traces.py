"""Traces as tables: one row per step and agent."""

from pathlib import Path

from quayflow.formats.tables import to_csv
from quayflow.model.trace import Trace
from quayflow.output import write_file


def write_trace(trace: Trace, file: Path) -> None:
    write_file(
        file, to_csv(trace.columns()) if file.suffix.lower() == ".csv" else to_parquet(trace)
    )


def to_parquet(trace: Trace) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(pa.table(trace.columns()), sink := pa.BufferOutputStream())
    return bytes(sink.getvalue())
