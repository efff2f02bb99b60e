"""Writes the binary files of this folder with each format's usual library, so that the readers are
tested against writers that share no code with them. The samples are made up.

    pip install numpy scipy h5py hdf5storage obspy pymseed npTDMS soundfile
    python make.py
"""

import h5py
import hdf5storage
import nptdms
import numpy as np
import obspy
import pymseed
import scipy.io
import soundfile
from obspy.core import inventory


def series(number: int, length: int = 40) -> np.ndarray:
    i = np.arange(length)
    return ((7919 * i * i + 31 * i + 613 * number) % 201 - 100).astype(float)


def growing() -> np.ndarray:
    """Differences of every width that Steim's words can hold."""
    i = np.arange(432)
    size = 1 << (1 + i // 16)
    return ((7919 * i**3 + 31 * i) % (2 * size) - size).astype("i4")


START = "2020-01-02T03:04:05.678901Z"
MATRIX = np.stack([series(1), series(2), series(3)], axis=1)
TIMES = np.arange(40) * 0.01


def trace(data: np.ndarray, channel: str = "HNZ") -> obspy.Trace:
    codes = {"network": "XX", "station": "TST", "location": "00", "channel": channel}
    return obspy.Trace(
        data, dict(codes, sampling_rate=100, starttime=obspy.UTCDateTime(START))
    )


for order, name in [(">", "big"), ("<", "little")]:
    with open(f"{name}.mseed", "wb") as file:
        for channel, encoding, data in [
            ("HN1", "STEIM1", growing()),
            ("HN2", "STEIM2", growing()),
            ("HN3", "INT16", series(3).astype("i2")),
            ("HN4", "INT32", series(4).astype("i4")),
            ("HN5", "FLOAT32", series(5).astype("f4") / 4),
            ("HN6", "FLOAT64", series(6) / 4),
        ]:
            trace(data, channel).write(
                file, "MSEED", encoding=encoding, byteorder=order, reclen=256
            )
    trace(series(1).astype("f4")).write(f"{name}.sac", "SAC", byteorder=order)

for index, (encoding, kind, data) in enumerate(
    [
        ("STEIM1", "i", growing()),
        ("STEIM2", "i", growing()),
        ("INT16", "i", series(3).astype("i4")),
        ("INT32", "i", series(4).astype("i4")),
        ("FLOAT32", "f", series(5).astype("f4") / 4),
        ("FLOAT64", "d", series(6) / 4),
    ]
):
    traces = pymseed.MS3TraceList()
    traces.add_data(
        f"FDSN:XX_TST_00_H_N_{index + 1}", data, kind, 100.0, starttime_str=START
    )
    encoding = getattr(pymseed.DataEncoding, encoding)
    traces.to_file(
        "version3.mseed",
        overwrite=index == 0,
        format_version=3,
        encoding=encoding,
        max_record_length=512,
    )


def epoch(
    code: str, value: float, unit: str, start: str, end: str | None = None
) -> inventory.Channel:
    sensitivity = inventory.InstrumentSensitivity(value, 1.0, unit, "COUNTS")
    response = inventory.Response(instrument_sensitivity=sensitivity)
    return inventory.Channel(
        code,
        "00",
        0,
        0,
        0,
        0,
        azimuth=270,
        dip=0,
        start_date=start,
        end_date=end,
        response=response,
    )


channels = [
    epoch("HN3", 100, "M/S**2", "2010-01-01", "2019-06-01"),
    epoch("HN3", 400, "M/S**2", "2019-06-01"),
    epoch("HN4", 2, "NM/S", "2010-01-01"),
    epoch("HN5", 400, "M/S**2", "2010-01-01"),
    epoch("HNZ", 400, "m/s**2", "2010-01-01"),
]
network = inventory.Network("XX", [inventory.Station("TST", 0, 0, 0, channels)])
inventory.Inventory(
    [network], "test", created=obspy.UTCDateTime(START), module=None, module_uri=None
).write("stations.xml", "STATIONXML")

np.save("rows.npy", MATRIX)
np.save("fortran.npy", np.asfortranarray(MATRIX).astype(">f4"))
np.save("wide.npy", np.ascontiguousarray(MATRIX.T).astype("<i2"))
np.save("wide-fortran.npy", MATRIX.astype("<f2").T)
np.save("pickled.npy", np.array([1.5, "a", None], object))
table = np.zeros(40, [("time", "f8"), ("tag", "S3"), ("roof_gal", ">f4")])
table["time"], table["roof_gal"] = TIMES, series(1)
np.save("records.npy", table)
np.savez_compressed(
    "arrays.npz", t=TIMES, roof=series(1), floors=MATRIX.T, notes=np.array({"by": "me"})
)

runs = np.zeros(2, [("x", object), ("fs", object)])
runs[0], runs[1] = (series(1, 20), 50.0), (series(2, 20), 200.0)
VARIABLES = {
    "cells": np.array([series(1, 10), series(2, 12)], object),
    "mass": np.eye(3),
    "run": {"floors": MATRIX, "t": TIMES[:, None], "wide": MATRIX.T.astype("i2")},
    "runs": runs,
    "sensor": {"dt": np.float32(0.005), "unit": "gal", "values": series(3, 30)},
    "spectrum": series(1) + 1j,
}
scipy.io.savemat("version5.mat", VARIABLES)
scipy.io.savemat("version7.mat", VARIABLES, do_compression=True)
hdf5storage.savemat(
    "version73.mat", VARIABLES, store_python_metadata=False, truncate_existing=True
)

for name, version in [("old.h5", "earliest"), ("new.h5", ("v110", "v110"))]:
    with h5py.File(name, "w", libver=version) as file:
        file.attrs["sample_rate"] = 200
        file["ch10"] = series(1).astype(">f4")
        file["ch10"].attrs["units"] = "gal"
        file.create_dataset(
            "ch2",
            data=series(2).astype("i2"),
            chunks=(16,),
            compression="gzip",
            shuffle=True,
        )
        file["ch2"].attrs["scale_factor"] = 0.5
        file.create_dataset(
            "run/floors", data=MATRIX, chunks=(16, 2), maxshape=(None, 3)
        )
        file["run/time"] = 1000 * TIMES
        file["run/time"].attrs["units"] = (
            "ms" if name == "old.h5" else "milliseconds since 2020-01-02"
        )
        file["table"] = table
        file.create_dataset("unwritten", (10**8,), "f8", chunks=(1000,))

with h5py.File("ring.h5", "w", libver=("v110", "v110")) as file:
    file["group/up"] = file["/"]

with nptdms.TdmsWriter("segments.tdms") as writer:
    wave = {
        "wf_increment": 0.005,
        "wf_start_time": np.datetime64(START[:-1]),
        "unit_string": "g",
    }
    for part in (slice(0, 25), slice(25, 40)):
        stamps = np.datetime64(START[:-1]) + np.arange(40)[part] * np.timedelta64(
            10, "ms"
        )
        writer.write_segment(
            [
                nptdms.ChannelObject(
                    "Dr. T's run", "roof", series(1)[part].astype("f4"), wave
                ),
                nptdms.ChannelObject("Dr. T's run", "notes", ["a", "bc"]),
                nptdms.ChannelObject("log", "stamp", stamps),
                nptdms.ChannelObject("log", "base", series(2)[part].astype("i2")),
            ]
        )

for name, subtype, container, full in [
    ("8", "PCM_U8", "WAV", 2**7),
    ("16", "PCM_16", "RF64", 2**15),
    ("24", "PCM_24", "WAVEX", 2**23),
    ("32", "PCM_32", "WAV", 2**31),
]:
    soundfile.write(
        f"integer{name}.wav",
        (MATRIX * (2**31 // full)).astype("i4"),
        2048,
        subtype,
        format=container,
    )
soundfile.write("float32.wav", MATRIX, 2048, "FLOAT", endian="BIG")
soundfile.write("float64.wav", MATRIX, 2048, "DOUBLE")
