"""This module limits the size of input. Each limit is far above what a national feed needs."""

import os

UNPACKED_BYTES = 32 * 2**30
"""All the tables of one feed, unpacked."""

NESTED_ZIP_BYTES = 2 * 2**30
"""A feed's zip inside another zip, which has to be held in memory."""

DOWNLOAD_BYTES = 2 * 2**30

EXTRACT_BYTES = 8 * 2**30
"""One file of OpenStreetMap."""

COMPRESSION_RATIO = 200
LARGE_MEMBER_BYTES = 64 * 2**20
"""A member this large may not unpack to more than that many times its packed size."""

MEMBERS = 10_000
"""The files in an archive, or in a feed's folder."""

LINE_BYTES = 2**20

TRIP_HOURS = 1000
"""A time in a feed, counted from the start of its service day."""

RUNS = 20_000_000
"""Vehicle runs within reach of one timetable search, once frequencies are expanded."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
