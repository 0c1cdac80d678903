"""Write the GTFS feed of Port Meridian, a made-up town round a bay, and the files that go with it.

Nothing in it is real. It lies in the open Atlantic so that nobody mistakes it for a place.
"""

import sys
from pathlib import Path

from sample_town.feed import write_feed
from sample_town.streets import write_car_parks, write_streets
from sample_town.zones import write_demand, write_zones

if __name__ == "__main__":
    feed = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("sample")
    write_feed(feed)
    write_zones(feed.with_name(f"{feed.name}_zones.geojson"))
    write_demand(feed.with_name(f"{feed.name}_demand.csv"))
    write_streets(feed.with_name(f"{feed.name}_streets.osm"))
    write_car_parks(feed.with_name(f"{feed.name}_car_parks.csv"))
