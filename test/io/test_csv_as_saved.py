"""CSV as people save it gives the same passes as the clean file, or a message with the cause."""

import re
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from shape_estimation import InputError
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io import limits, text
from shape_estimation.io.reading import read_logs

HEADER = ["vehicle", "time", "range", "speed"]
RANGES = ["inf"] * 6 + [f"{20 - 0.11 * i:.3f}" for i in range(30)] + ["inf"] * 6
ROWS = [
    [name, f"{start + 0.1 * i:.2f}", value, speed]
    for name, start, speed in (("Zoë", 12.5, "1.25"), ("beta", 1204.25, "1.75"))
    for i, value in enumerate(RANGES)
]


def table(rows=ROWS, header=HEADER, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in [header, *rows])


def changed(column, change, rows=ROWS):
    return [[change(cell) if i == column else cell for i, cell in enumerate(row)] for row in rows]


def iso(seconds, zone=timezone.utc):
    moment = datetime(2024, 2, 29, 23, 59, 46, tzinfo=timezone.utc)
    return (moment + timedelta(seconds=float(seconds))).astimezone(zone).isoformat()


def no_echo_as(word):
    return table(changed(2, lambda cell: word if cell == "inf" else cell))


@pytest.fixture(params=[1 << 18, 400], ids=["one block", "many blocks"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", request.param)

    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_logs([path], LogOptions(**options))

    return read


def assert_clean(log):
    passes = sorted(log.passes, key=lambda drive: drive.speed[0])
    assert len(passes) == 2
    for drive, speed in zip(passes, (1.25, 1.75)):
        np.testing.assert_allclose(drive.range, np.array(RANGES, dtype=float), rtol=1e-12)
        np.testing.assert_allclose(drive.distance, 0.1 * speed * np.arange(42), atol=1e-5)


COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]
SAME = {
    "clean": table(),
    **{name: table().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": table().encode("cp1252"),
    "shift-jis": table().replace("Zoë", "表ソ").encode("cp932"),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "no final line end": table()[:-1],
    **{f"separator {each!r}": table(separator=each) for each in (";", "\t", "|", " ", "   ", ", ")},
    "savetxt": "# " + table(separator=" "),
    "trailing separator": table(end=",\n"),
    "quoted": table([[f'"{cell}"' for cell in row] for row in ROWS]),
    "line break in a name": table(changed(0, lambda cell: f'"{cell}\nB"')),
    "decimal commas": table(COMMAS, separator=";"),
    "quoted decimal commas": table([[f'"{cell}"' for cell in row] for row in COMMAS]),
    "thousands points": table(COMMAS, separator=";").replace(";120", ";1.20"),
    "thousands spaces": table(COMMAS, separator=";").replace(";120", ";1\u00a020"),
    "thousands commas": table(changed(1, lambda cell: f'"{float(cell):,.2f}"')),
    "letter case": table(header=[" Vehicle", "TIME ", "Range", "Speed"]).replace("inf", "INF"),
    "title": "Range and time log\n\nExported:,today\nsep=,\n" + table(),
    "code fence": f"```csv\n{table()}```",
    "empty rows": table().replace("\nbeta", "\n\n  \n,,,\n# a comment\nbeta", 1) + "\n,,,\n",
    "totals": table() + "Total,51234.5,,126\n",
    "column order": table([row[::-1] for row in ROWS], HEADER[::-1]),
    "other columns": table([["x", *row, "7"] for row in ROWS], ["note", *HEADER, "t"]),
    "units row": table([["", "s", "[m]", "m/s"], *ROWS]),
    "units in names": table(
        changed(3, lambda v: str(float(v) * 3.6), changed(2, lambda r: str(float(r) * 1000))),
        ["Vehicle ID", "Time (s)", "range_mm", "Speed [km/h]"],
    ),
    "milliseconds, said": table(
        changed(1, lambda t: str(round(float(t) * 1e3))), ["vehicle", "time_ms", "range", "speed"]
    ),
    "iso": table(changed(1, iso)),
    "iso in zones": table(
        changed(1, lambda t: iso(t, timezone(timedelta(minutes=-30 * (int(float(t)) % 5)))))
    ),
    "iso with a space": table(changed(1, lambda t: iso(t).replace("T", " ")[:-6])),
    **{
        f"unix times in 1/{scale:g} s": table(
            changed(1, lambda t, scale=scale: str(round((1.7e9 + float(t)) * scale)))
        )
        for scale in (1e3, 1e6, 1e9)
    },
    "nanoseconds from boot": table(changed(1, lambda t: str(round(float(t) * 1e9)))),
    "interleaved": table([row for pair in zip(ROWS[:42], ROWS[42:]) for row in pair]),
    "backwards": table(ROWS[::-1]),
    "shuffled": table([ROWS[i] for i in np.random.default_rng(0).permutation(len(ROWS))]),
    "halves swapped": table(ROWS[20:] + ROWS[:20]),
    "repeated rows": table([row for row in ROWS for _ in range(2)]),
    "repeated block": table(ROWS + ROWS[10:60]),
    "two files pasted": table(ROWS[:42]) + table(changed(0, lambda _: "Zoë", ROWS[42:])),
    **{f"no echo {word!r}": no_echo_as(word) for word in ("", "0", "100", "101", "8190", "∞")},
}


@pytest.mark.parametrize("form", SAME)
def test_same_passes_and_no_warning(read, form):
    log = read(SAME[form])
    assert_clean(log)
    assert not log.warnings


@pytest.mark.parametrize("word", ["25", "26", "8190"])
def test_no_echo_at_a_given_limit(read, word):
    log = read(no_echo_as(word), max_range=25)
    assert_clean(log)
    assert not log.warnings


def test_no_echo_at_a_limit_that_nobody_stated(read):
    log = read(no_echo_as("25"))
    assert_clean(log)
    assert "25 m, repeats and is read as no echo" in log.warnings[0]
    assert log.passes[0].sensor.max_range == 20
    assert read(no_echo_as("25"), no_echo="inf").passes[0].range[0] == 25


def test_no_echo_left_out(read):
    content = table([row for row in ROWS if row[2] != "inf"])
    assert [len(drive.range) for drive in read(content).passes] == [30, 30]
    filled = read(content, no_echo="silence").passes[0]
    np.testing.assert_allclose(filled.range, np.array(RANGES[5:-5], dtype=float))
    np.testing.assert_allclose(np.diff(filled.time), 0.1)


@pytest.mark.parametrize("kept", range(1, len("beta,1208.45,17.5,1.75")))
def test_last_line_cut_anywhere(read, kept):
    log = read(table() + "beta,1208.45,17.5,1.75"[:kept])
    assert_clean(log)
    assert "line 86: left out a last line that is cut short" in log.warnings[0]
    assert log.dropped == {"a last line that is cut short": 1}


def test_cut_in_a_last_column_that_varies(read):
    rows = [[row[0], row[1], row[3], row[2]] for row in ROWS]
    content = table(rows, ["vehicle", "time", "speed", "range"])
    assert_clean(read(content + "beta,1208.45,1.75,1"))
    assert read(content + "beta,1208.45,1.75,17.125").passes[1].range[-1] == 17.125


WARNED = {
    "line 86: left out rows without a time": table() + "beta,n/a,3.5,1.75\n",
    "line 50: a speed is missing": table().replace("1204.85,20.000,1.75", "1204.85,20.000,"),
    "line 3, 'ZOË' and 'Zoë'": table().replace("Zoë,12.60", "ZOË,12.60"),
}


@pytest.mark.parametrize("warning", WARNED)
def test_same_passes_with_a_warning(read, warning):
    log = read(WARNED[warning])
    assert_clean(log)
    assert warning in log.warnings[0]


def test_a_clock_that_restarts_begins_another_pass(read):
    again = [["Zoë", f"{12.55 + 0.1 * i:.2f}", r, "1.75"] for i, r in enumerate(RANGES[::-1])]
    log = read(table(ROWS[:42] + again))
    assert [drive.range[6] for drive in log.passes] == [20, 16.81]
    assert "line 44: a vehicle's clock starts again" in log.warnings[0]


def test_a_long_gap_begins_another_pass(read):
    assert_clean(read(table(changed(0, lambda _: "one"))))


def test_one_time_with_two_ranges_is_left_out(read):
    log = read(table() + "beta,1205.25,3.5,1.75\n")
    assert len(log.passes[1].time) == 41
    assert "line 86: left out rows that give one time two ranges" in log.warnings[0]


def test_wrong_units_are_pointed_out(read):
    millimetres = table(changed(2, lambda r: str(float(r) * 1000)))
    assert "--range-unit" in read(millimetres).warnings[0]
    assert_clean(read(millimetres, range_unit="mm"))
    centimetres = table(changed(2, lambda r: str(float(r) * 100)))
    assert "times faster than the vehicle" in read(centimetres, max_range=1e4).warnings[0]


def test_speed_flag_serves_a_log_without_speeds(read):
    content = table([row[:3] for row in ROWS], HEADER[:3])
    assert not read(content).passes
    assert "--speed" in read(content).streams[0].problem
    assert read(content, speed=2).passes[0].distance[-1] == pytest.approx(8.2)
    assert "--speed is not used" in read(table(), speed=2).warnings[0]


def test_sensor_columns_and_flags(read):
    rows = [[*row, "30", "1.5", "50" if row[0] == "beta" else "60"] for row in ROWS]
    content = table(rows, [*HEADER, "field_of_view", "mount_yaw", "max_range"])
    log = read(content)
    assert [drive.sensor.max_range for drive in log.passes] == [60, 50]
    assert log.passes[0].sensor.field_of_view == pytest.approx(np.radians(30))
    assert "read as degrees" in log.warnings[0]
    sensor = read(content, mount_deg=0, fov_deg=90).passes[0].sensor
    assert (sensor.mount_yaw, sensor.field_of_view, sensor.max_range) == (0, np.pi / 2, 60)


MILLISECONDS = table(changed(1, lambda t: str(round(float(t) * 1e3) * 10)))
REFUSED = {
    "is empty": "\n\n",
    "has a header but no rows": table([]),
    "has no header": table().partition("\n")[2],
    "line 1: the header has no time column": table(header=["vehicle", "when", "range", "speed"]),
    "line 1: 2 columns could be the range": table(header=["Range", "time", "range", "speed"]),
    "line 1: the unit 'furlong' of range": table(header=[*HEADER[:2], "range (furlong)", "speed"]),
    "line 50: range 'about 20' is not a number": table().replace("85,20.000", "85,about 20"),
    "line 52: speed '#DIV/0!'": table().replace("beta,1204.85,20.000,1.75", "\n\nb,1,2,#DIV/0!"),
    "line 2: 6 cells where 4": table(COMMAS),
    "line 50: 3 cells where 4": table().replace("1204.85,20.000,", "1204.85,"),
    "line 50: time '1,204' is ambiguous": table(separator=";").replace("1204.85", "1,204"),
    "line 50: range '20,5' has ','": table(separator=";").replace("85;20.000", "85;20,5"),
    "line 2: time '01/02/2024 10:00:00' may have its day": table(
        changed(1, lambda _: "01/02/2024 10:00:00")
    ),
    "line 2: readings are 1000 apart in time": MILLISECONDS,
    "count of days": table(changed(1, lambda t: str(45000 + float(t) / 86400))),
    "line 9: 30 of a vehicle's rows share": table(changed(1, lambda t: str(int(float(t) + 0.95)))),
    "line 44: the vehicle has no name": table().replace("beta", ""),
    "line 2: min_range equals max_range": table(
        [[*row, "1", "1"] for row in ROWS], [*HEADER, "min_range", "max_range"]
    ),
    "is a workbook": b"PK\x03\x04....",
    "compressed with gzip": b"\x1f\x8b\x08....",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused_with_line_and_cause(read, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read(REFUSED[message])
    assert "log.csv" in str(refusal.value) and "\n" not in str(refusal.value)


def test_time_unit_flag_mends_an_unclear_time(read):
    assert np.diff(read(MILLISECONDS, time_unit="ms").passes[0].time) == pytest.approx(1)


@pytest.mark.parametrize(
    ("limit", "value", "what"),
    [
        ("MAX_LOG_BYTES", 1000, "bytes"),
        ("MAX_READINGS", 50, "rows"),
        ("MAX_STREAMS", 1, "vehicles"),
    ],
)
def test_limits(read, monkeypatch, limit, value, what):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"too large: it has over {value:,} {what}"):
        read(table())


def test_an_endless_line_is_refused(read):
    with pytest.raises(InputError, match="characters in a line"):
        read("x" * 2 * limits.MAX_LINE_CHARACTERS)


def test_damaged_files_never_crash(read):
    random = np.random.default_rng(0)
    forms = [each.encode() if isinstance(each, str) else each for each in SAME.values()]
    outcomes = set()
    for _ in range(150):
        data = bytearray(forms[random.integers(len(forms))])
        for place in random.integers(len(data), size=random.integers(1, 4)):
            data[place] = random.choice(list(b'\0\n",;-.e9:\xff '))
        try:
            outcomes.add(bool(read(bytes(data[: len(data) - random.integers(9)])).streams))
        except InputError as error:
            outcomes.add("\n" in str(error))
    assert outcomes == {True, False}


def test_a_coarse_sensor_that_never_loses_its_echo_keeps_its_largest_range(read):
    rows = [
        [f"v{vehicle}", f"{i / 10:.1f}", f"{round(1 + abs(i - 20) / 40, 1):.1f}", "0.3"]
        for vehicle in range(10)
        for i in range(41)
    ]
    log = read(table(rows))
    assert all(drive.echoes.all() for drive in log.passes) and not log.warnings
