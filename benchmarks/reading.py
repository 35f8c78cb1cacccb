"""How the time and memory of reading grow with ten times the usual file: `python -m benchmarks.reading`."""

import gc
import io
import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import date, timedelta

import xlsxwriter

from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.participants import read_participants
from tasks.sources.tables.source import Download

USUAL_MEMBERS, USUAL_CURVE_DAYS = 10_000, 510
REPEATS = 7

Reader = Callable[[Download], object]
Cost = tuple[float, int]


def _members(count: int) -> list[tuple[date, str, float]]:
    draw = random.Random(1)
    return [
        (
            date(1962, 1, 1) + timedelta(draw.randrange(14_000)),
            draw.choice("MV"),
            draw.randrange(2 * 10**6, 10**7) / 100,
        )
        for _ in range(count)
    ]


def _plain_members(count: int) -> bytes:
    rows = (f"{2025 - born.year},{sex},{salary:.2f}\n" for born, sex, salary in _members(count))
    return ("age,sex,salary\n" + "".join(rows)).encode()


def _dutch_members(count: int) -> bytes:
    swap_marks = str.maketrans(",.", ".,")
    rows = (
        f"{born:%d-%m-%Y};{sex};€ {f'{salary:,.2f}'.translate(swap_marks)}\r\n"
        for born, sex, salary in _members(count)
    )
    return ("Geboortedatum;Geslacht;Salaris\r\n" + "".join(rows)).encode("cp1252")


def _workbook_members(count: int) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd-mm-yyyy", "in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("birth date", "sex", "salary"), *_members(count)]):
            sheet.write_row(row, 0, cells)
    return file.getvalue()


def _ecb_parameters(count: int) -> bytes:
    draw = random.Random(1)
    levels = {"BETA0": 3.0, "BETA1": -1.0, "BETA2": 2.0, "BETA3": -2.0, "TAU1": 2.0, "TAU2": 9.0}
    rows = (
        f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{name},{date(2005, 1, 3) + timedelta(day)},"
        f"{level + draw.random():.10f}\n"
        for name, level in levels.items()
        for day in range(count)
    )
    return ("KEY,TIME_PERIOD,OBS_VALUE\n" + "".join(rows)).encode()


def _seconds(read: Reader, file: Download, in_a_row: int) -> float:
    gc.collect()
    start = time.process_time()
    for _ in range(in_a_row):
        read(file)
    return (time.process_time() - start) / in_a_row


def _peak_bytes(read: Reader, file: Download) -> int:
    tracemalloc.start()
    try:
        read(file)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _usual_and_large(read: Reader, usual: Download, large: Download) -> tuple[Cost, Cost]:
    """For each file, the least processor time in seconds, and the peak of Python's and numpy's memory in bytes."""
    # The timings have equal length, since the best of several flatters a short one. They take turns, since a shared
    # machine's speed drifts.
    tries = [(_seconds(read, usual, 10), _seconds(read, large, 1)) for _ in range(REPEATS)]
    of_usual, of_large = map(min, zip(*tries, strict=True))
    return (of_usual, _peak_bytes(read, usual)), (of_large, _peak_bytes(read, large))


def _costs() -> Iterator[tuple[str, Cost, Cost]]:
    cases: list[tuple[str, Reader, Callable[[int], bytes], int]] = [
        ("100,000 participants, plain CSV", read_participants, _plain_members, USUAL_MEMBERS),
        ("100,000 participants, Dutch CSV", read_participants, _dutch_members, USUAL_MEMBERS),
        ("100,000 participants, workbook", read_participants, _workbook_members, USUAL_MEMBERS),
        ("twenty years of ECB curves", lambda file: read_curves([file]), _ecb_parameters, USUAL_CURVE_DAYS),
    ]
    for what, read, write, usual in cases:
        yield (
            what,
            *_usual_and_large(read, *(Download("benchmark", write(size)) for size in (usual, 10 * usual))),
        )


def measure() -> list[tuple[str, float, float]]:
    """For each case: its name, and its time and memory as multiples of those of a tenth the size."""
    return [(what, large[0] / usual[0], large[1] / usual[1]) for what, usual, large in _costs()]


if __name__ == "__main__":
    for name, (usual_time, usual_bytes), (large_time, large_bytes) in _costs():
        print(
            f"{name}: {usual_time * 1e3:.0f} to {large_time * 1e3:.0f} ms ({large_time / usual_time:.1f}×), "
            f"{usual_bytes / 1e6:.1f} to {large_bytes / 1e6:.1f} MB ({large_bytes / usual_bytes:.1f}×)"
        )
