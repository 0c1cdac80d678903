"""Where the data is. Real feeds and graphs are in the folder that GTFS_MOSP_DATA names."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "data" / "sample"
ZONES = ROOT / "data" / "sample_zones.geojson"
DEMAND = ROOT / "data" / "sample_demand.csv"
TRIPS = ROOT / "data" / "sample_trips.csv"
STREETS = ROOT / "data" / "sample_streets.osm"
CAR_PARKS = ROOT / "data" / "sample_car_parks.csv"
CASE_STUDY = ROOT / "data" / "case_study"
REAL = Path(os.environ.get("GTFS_MOSP_DATA", ROOT.parent / "shared"))
