"""Each layout follows what a family of instruments writes; the numbers are our own."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyharm import InputError, open_recording
from tests.io.signals import lines, mains, write

RATE, COUNT = 5000, 600
N = np.arange(COUNT)
T = N / RATE
V, I = mains(T).T  # noqa: E741
PLAIN = lines("{:.6f},{:.4f},{:.4f}", T, V, I)
IN_KV = lines("{:.6f},{:.7f},{:.4f}", T, V / 1e3, I)
START = datetime(2024, 2, 13, 23, 59, 59, 950000)
MOMENTS = [START + timedelta(seconds=t) for t in T]


def commas(text):
    return text.replace(".", ",")


def beside(settings, rows):
    padded = settings + [",,"] * (len(rows) - len(settings))
    return [f"{setting},{row}," for setting, row in zip(padded, rows, strict=True)]


def two_tektronix_channels():
    halves = [
        beside(
            [
                f"Record Length,{COUNT},",
                "Sample Interval,2e-4,",
                "Trigger Point,300,",
                ",,",
                f"Source,{name},",
                f"Vertical Units,{unit},",
                "Vertical Scale,1.0e+02,",
            ],
            lines("{:15.12f},{:10.5f}", T - 0.06, values).splitlines(),
        )
        for name, unit, values in (("CH1", "V", V), ("CH2", "A", I))
    ]
    return "".join(f"{left}{right}\n" for left, right in zip(*halves, strict=True))


LAYOUTS = {
    "plain": "time,Va,Ia\n" + PLAIN,
    "units within the names": "t,U_kV_L1,I_A_L1\n" + IN_KV,
    "a unit before the phase": "t,Voltage (kV) L1,Current (A) L1\n" + IN_KV,
    "amperes after phase b": "time_s,vb_kv,ib_a\n" + IN_KV,
    "units above the names": "s,kV,A\nTime,Va,Ia\n" + IN_KV,
    "units in a comment": "# Units: s, kV, A\nTime,Va,Ia\n" + IN_KV,
    "a row under the units": "Time,Va,Ia\ns,kV,A\n,Smp,Smp\n" + IN_KV,
    "units joined to inputs": "Time(s),CH1V,CH2A\n" + PLAIN,
    "Volt over a current": "Vertical Units,CH1:V,CH2:A\nSource,CH1,CH2\nSecond,Volt,Volt\n" + PLAIN,
    "a clock that overflows": "micros,Va,Ia\n"
    + lines("{},{:.4f},{:.4f}", (N * 200 - 50_000) % 2**32, V, I),
    "seconds of the minute": "Second,Va,Ia\n"
    + lines("{:.4f},{:.4f},{:.4f}", (T - 0.05) % 60, V, I),
    "A1 for amperes": "Time,V1,A1\n" + PLAIN,
    "a simulator's names": "Time,Vsa,Isa\n" + PLAIN,
    "a unit in the rate's key": "SampleRate_Hz,5000\nV,I\n" + lines("{:.4f},{:.4f}", V, I),
    "thousands in the rate": "Sample rate: 5,000 Hz\nV\tI\n" + lines("{:.4f}\t{:.4f}", V, I),
    "samples per cycle": "Samples per cycle: 100\nFrequency: 50\nV,I\n"
    + lines("{:.4f},{:.4f}", V, I),
    "units in brackets": "Time (ms),U [kV],I (mA)\n"
    + lines("{:.2f},{:.7f},{:.1f}", T * 1e3, V / 1e3, I * 1e3),
    "units as suffixes": "t_us,u_kV,i_A\n" + lines("{:.0f},{:.7f},{:.4f}", T * 1e6, V / 1e3, I),
    "units in the cells": "t,CH1,CH2\n" + lines("{:.1f}ms,{:.4f} V,{:.1f}mA", T * 1e3, V, I * 1e3),
    "milliseconds without a unit": "time,voltage,current\n"
    + lines("{:.1f},{:.4f},{:.4f}", T * 1e3, V, I),
    "German": "Messung 7\n\nZeit/s;Spannung/V;Strom/A\n" + commas(PLAIN.replace(",", ";")),
    "spaces and decimal commas": "Zeit U I\n" + commas(PLAIN.replace(",", " ")),
    "quoted decimal commas": "t,U,I\n"
    + lines('"{:.4f}"|"{:.4f}"|"{:.4f}"', T, V, I).replace(".", ",").replace("|", ","),
    "thousands": "t\tU [mV]\tI [mA]\n" + lines("{:.4f}\t{:,.1f}\t{:,.1f}", T, V * 1e3, I * 1e3),
    "savetxt": "# Time (s) Va (V) Ia (A)\n" + lines("{:.18e} {:.18e} {:.18e}", T, V, I),
    "data frame": ",t,v,i\n" + lines("{},{:.4f},{:.4f},{:.4f}", N, T, V, I),
    "R": '"t" "v" "i"\n' + lines('"{}" {:.4f} {:.4f} {:.4f}', N + 1, T, V, I),
    "rate in a comment": "# Sampling rate: 5 kHz\nV,I\n" + lines("{:.4f},{:.4f}", V, I),
    "footer": "time,Va,Ia\n" + PLAIN + "\nMean,0.1,0.2\nEnd of file\n",
    "repeated header": ("time,Va,Ia\n" + PLAIN).replace("0.060000,", "time,Va,Ia\n0.060000,"),
    "ISO": "Time,Va,Ia\n" + lines("{:%Y-%m-%dT%H:%M:%S.%f}+01:00,{:.4f},{:.4f}", MOMENTS, V, I),
    "ISO with spaces": "Time Va Ia\n"
    + lines("{:%Y-%m-%d %H:%M:%S.%f} {:.4f} {:.4f}", MOMENTS, V, I),
    "date and time": "Datum;Zeit;U;I\n"
    + lines("{0:%d.%m.%Y};{0:%H:%M:%S,%f};{1:.4f};{2:.4f}", MOMENTS, V, I),
    "American": "Time,Va,Ia\n" + lines("{:%m/%d/%Y %I:%M:%S.%f %p},{:.4f},{:.4f}", MOMENTS, V, I),
    "time of day": "Time,Va,Ia\n" + lines("{:%H:%M:%S.%f},{:.4f},{:.4f}", MOMENTS, V, I),
    "milliseconds apart": "Date,Time,ms,V,I\n"
    + lines(
        "{0:%Y/%m/%d},{0:%H:%M:%S},{1},{2:.4f},{3:.4f}",
        MOMENTS,
        [moment.microsecond / 1000 for moment in MOMENTS],
        V,
        I,
    ),
    "nanoseconds apart": "sec,nsec,V,I\n"
    + lines("{},{},{:.4f},{:.4f}", *divmod(17 * 10**17 + (N - 300) * 200_000, 10**9), V, I),
    "colons": "t:U:I\n" + PLAIN.replace(",", ":"),
    "units after 'in'": "in s,C1 in V,C2 in A\n" + PLAIN,
    "amperes as a name": "Time,V1,A1\n,V,A\n" + PLAIN,
    "LTspice": "time\tV(n001)\tI(R1)\n" + PLAIN.replace(",", "\t"),
    "Unix time": "timestamp,Va,Ia\n" + lines("{:.6f},{:.4f},{:.4f}", 1.7e9 + T, V, I),
    "Unix nanoseconds": "timestamp,Va,Ia\n"
    + lines("{},{:.4f},{:.4f}", 17 * 10**17 + N * 200_000, V, I),
    "Tektronix TDS": two_tektronix_channels(),
    "Tektronix MDO": "Model,MDO3024\nFirmware Version,1.30\n\nWaveform Type,ANALOG,ANALOG\n"
    "Horizontal Units,s,s\n"
    "Sample Interval,0.0002,0.0002\nProbe Attenuation,10,1\nVertical Units,V,A\n,,\nLabel,,\n"
    "TIME,CH1,CH2\n" + PLAIN,
    "Rigol DS1000Z": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Amp,-6.0e-02,2.000000e-04\n"
    + lines("{},{:.6e},{:.6e},", N, V, I),
    "Rigol MSO5000": "CH1(V),CH2(A),t0 = -0.06s, tInc = 0.0002,\n" + lines("{:.6E},{:.6E},,", V, I),
    "Keysight": "x-axis,1,2\nsecond,Volt,Ampere\n" + lines("{:+.6E},{:+.6E},{:+.6E}", T, V, I),
    "Siglent": "Record Length,Analog:600\nSample Interval,CH1:2.0E-04,CH2:2.0E-04\n"
    "Vertical Units,CH1:V,CH2:A\n"
    "Model Number,SDS1104X-E\nSource,CH1,CH2\nSecond,Value,Value\n" + PLAIN,
    "PicoScope": "Time;Channel A;Channel B\n(ms);(V);(A)\n\n"
    + commas(lines("{:.8f};{:.8f};{:.8f}", T * 1e3, V, I)),
    "Yokogawa": '"Model","DLM3000"\n"BlockNumber",1,\n"TraceName","CH1","CH2"\n'
    '"BlockSize",600,600\n"VUnit","V","A"\n'
    '"SampleRate",5000.0,5000.0\n"HResolution",2.0E-04,2.0E-04\n"HUnit","s","s"\n'
    '"DisplayPointNo.",1,1\n' + lines(",{:.5E},{:.5E}", V, I),
    "Hioki": '"File name","AUTO0001.CSV","V 1.00"\n"Trigger Time","\'24-02-13 10:00:00"\n'
    '"Ch","1-1","1-2"\n'
    '"Mode","Voltage","Current"\n"Range","100V","5A"\n"Ratio",1.0E+00,1.0E+00\n'
    '"Time[s]","1-1[V]","1-2[A]"\n' + lines("{:+.9E},{:+.5E},{:+.5E},", T, V, I),
    "LabVIEW": "LabVIEW Measurement\t\nSeparator\tTab\nDate\t2024/02/13\nTime\t10:00:00.25\n"
    "***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t600\t600\t\nY_Unit_Label\tVolts\tAmps\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t0.000200\t0.000200\t\n"
    "***End_of_Header***\t\t\t\nX_Value\tVoltage\tCurrent\tComment\n"
    + lines("\t{:.6f}\t{:.6f}", V, I),
    "ngspice": " time  v(pcc)  time  i(vsense)\n"
    + lines(" {0:.8e}  {1:.8e}  {0:.8e}  {2:.8e} ", T, V, I),
    "SEL event": '"FID","0143"\n"FID=SEL-351","0A3C"\n'
    '"FREQ","SAM/CYC_A","SAM/CYC_D","NUM_OF_CYC","EVENT","0B6A"\n'
    '50.00,100,4,6,"TRIG","03D1"\n"VA(kV)","IA(A)","TRIG","TRIP 52A","05F2"\n'
    + lines('{:.7f},{:.4f},,"F0","0C1D"', V / 1e3, I)
    + '"SETTINGS","02E1"\nCTR =120\n',
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(tmp_path, layout):
    recording = open_recording(write(tmp_path, LAYOUTS[layout]))
    assert (recording.rate, recording.nominal) == (RATE, 50)
    assert [channel.unit for channel in recording.channels] == ["V", "A"]
    assert [(pair.voltage, pair.current) for pair in recording.pairs] == [(0, 1)]
    assert_allclose(recording.read(), mains(T), atol=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    text = "t [µs]\tTensão [V]\tCorrente [A]\n" + lines("{:.0f}\t{:.4f}\t{:.4f}", T * 1e6, V, I)
    recording = open_recording(write(tmp_path, text.replace("\n", ending), encoding=encoding))
    assert (recording.rate, recording.channels[0].name) == (RATE, "Tensão")
    assert_allclose(recording.read(), mains(T), atol=1e-3)


@pytest.mark.parametrize("layout", ["ISO with spaces", "date and time", "American"])
def test_start(tmp_path, layout):
    start = open_recording(write(tmp_path, LAYOUTS[layout])).start
    assert abs(start - START) < timedelta(microseconds=2)


def test_ambiguous_date_is_not_guessed_silently(tmp_path):
    path = write(tmp_path, "Time,Va,Ia\n" + lines("01/02/2024 10:00:{:09.6f},{},{}", T, V, I))
    assert "--date-order" in open_recording(path).warnings[0]
    assert open_recording(path, date_order="mdy").start == datetime(2024, 1, 2, 10)


def test_ambiguous_thousands_are_refused(tmp_path):
    text = "U [mV];I [mA]\n" + lines("{:,.0f};{:,.0f}", V * 1e3, I * 1e3)
    path = write(tmp_path, text)
    with pytest.raises(InputError, match="--decimal"):
        open_recording(path, rate=RATE)
    assert_allclose(open_recording(path, rate=RATE, decimal="point").read(), mains(T), atol=1e-3)


def test_one_column_with_decimal_commas(tmp_path):
    recording = open_recording(write(tmp_path, commas(lines("{:.4f}", I))), rate=RATE)
    assert_allclose(recording.read(), I[:, None], atol=1e-3)


def test_negative_counts_printed_as_unsigned(tmp_path):
    counts = np.rint(mains(T) * 50) + np.array([0, 30_000])
    recording = open_recording(
        write(tmp_path, lines("{:.0f} {:.0f}", *(counts % 2**16).T)), rate=RATE
    )
    assert_allclose(recording.read(), counts)


def test_no_header(tmp_path):
    recording = open_recording(write(tmp_path, PLAIN), voltage=2, current=3)
    assert (recording.rate, recording.pairs[0].scaled) == (RATE, False)
    assert [channel.unit for channel in recording.channels] == ["counts", "counts"]


def test_whole_numbers_are_counts_whatever_their_names(tmp_path):
    path = write(tmp_path, "voltage,current\n" + lines("{:.0f},{:.0f}", V * 50, I * 500))
    with pytest.raises(InputError, match="--rate"):
        open_recording(path)
    assert not open_recording(path, rate=RATE).pairs[0].scaled


@pytest.mark.parametrize(
    ("template", "modulus", "zero"),
    [("{:04x}", 2**16, 0), ("0x{:06X}", 2**24, 0), ("{:04X}", 2**16, 2**15), ("{:03x}", 2**12, 0)],
)
def test_hexadecimal_dump_with_a_wrapping_counter(tmp_path, template, modulus, zero):
    counts = np.rint(mains(T) * [5, 50]).astype(int) + zero
    kept = np.r_[0:200, 205:COUNT]
    text = lines(" ".join([template] * 3), kept % 32, *(counts[kept] % modulus).T)
    recording = open_recording(write(tmp_path, text), rate=RATE)
    assert ([c.number for c in recording.channels], recording.gaps) == ([2, 3], [(200, 5)])
    assert_allclose(recording.read()[kept], counts[kept])


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "9.9E+37", "-∞", "OVER", "1.2.3"])
def test_unreadable_cell_is_missing_not_zero(tmp_path, cell):
    rows = PLAIN.splitlines()
    rows[100] = f"{T[100]},{cell},{I[100]}"
    values = open_recording(write(tmp_path, "\n".join(["t,Va,Ia", *rows]))).read()
    expected = mains(T)
    expected[100, 0] = np.nan
    assert_allclose(values, expected, atol=1e-3)


def test_damaged_line_is_named(tmp_path):
    rows = ["t,Va,Ia", *PLAIN.splitlines()]
    rows[101] = rows[101].replace(".", ",")
    recording = open_recording(write(tmp_path, "\n".join(rows)))
    assert "line 102" in recording.warnings[0]
    assert np.flatnonzero(np.isnan(recording.read()[:, 0])).tolist() == [100]


def test_damaged_first_row_is_not_taken_for_the_header(tmp_path):
    recording = open_recording(write(tmp_path, "t,Va,Ia\n" + PLAIN.replace(",", ",about ", 1)))
    assert (recording.pairs[0].name, recording.samples) == ("Va / Ia", COUNT)
    assert "line 2 has 'about" in recording.warnings[0]


@pytest.mark.parametrize("header", ["t,Va", "t,I,V", "I,V", "time,U"])
def test_short_names_are_not_taken_for_units(tmp_path, header):
    names = [name for name in header.split(",") if name[0] != "t"]
    columns = [T] * (header[0] == "t") + [V] * len(names)
    text = header + "\n" + lines(",".join(["{}"] * len(columns)), *columns)
    assert [c.name for c in open_recording(write(tmp_path, text), rate=RATE).channels] == names


def test_cut_last_line_is_left_out(tmp_path):
    recording = open_recording(write(tmp_path, "t,Va,Ia\n" + PLAIN[:-12]))
    assert recording.samples == COUNT - 1
    assert "line 601" in recording.warnings[0]


def test_file_of_many_chunks(tmp_path):
    times = np.arange(60_000) / RATE
    text = "t,Va,Ia\n" + lines("{:.6f},{:.6f},{:.6f}", times, *mains(times).T)
    assert_allclose(open_recording(write(tmp_path, text)).read(), mains(times), atol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Dear colleague,\nplease see the file.\n", "no rows of numbers"),
        ("1," * 2**20, "longer than"),
        ("t,Va\n" + "0.1,1.5\n0.3,1.5\n0.4,1.5\n0.5,1.5\n0.2,x2\n" * 100, "cannot be read"),
        ("Time,Vrms,Irms\n" + lines("10:{:02}:00,230.1,{}.5", N[:50], N[:50] % 7), "trend"),
        (bytes(range(256)) * 9, "--raw"),
        ("t,Va,Ia\n" + "".join(PLAIN.splitlines(True)[::-1]), "backwards"),
        ("t,Va,Ia\n" + commas(PLAIN), "both its separator and its decimal mark"),
        ("\n".join(",".join(map(str, row[:99])) for row in (T, V, I)), "must be a column"),
    ],
    ids=range(9),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        open_recording(write(tmp_path, text))


def test_whole_numbers_do_not_take_the_units_of_the_screen(tmp_path):
    settings = [("Source", "CH1", "CH2"), ("Vertical Units", "V", "A")]
    settings += [("Sampling Period", "2e-4", "2e-4"), ("Waveform Data", "", "")]
    text = "".join(f"{key},{one},{key},{two},\n" for key, one, two in settings)
    recording = open_recording(write(tmp_path, text + lines("{:.0f}, ,{:.0f}, ,", V / 4, I * 5)))
    assert [(c.name, c.unit) for c in recording.channels] == [("CH1", "counts"), ("CH2", "counts")]


def test_a_column_of_angles_does_not_make_samples_phasors(tmp_path):
    text = "time,Va,Ia,Va angle\n" + lines("{:.4f},{:.3f},{:.3f},{:.1f}", T, V, I, T * 18000 % 360)
    assert_allclose(open_recording(write(tmp_path, text)).read([0, 1]), mains(T), atol=1e-3)


def test_channels_in_alternate_rows_are_not_mixed(tmp_path):
    text = "time,channel,value\n" + lines("{0:.4f},Va,{1:.3f}\n{0:.4f},Ia,{2:.3f}", T, V, I)
    with pytest.raises(InputError, match="a column for each channel"):
        open_recording(write(tmp_path, text))
