"""The `network` command exports the network that the headway model searches."""

from typing import Any

from gtfs_mosp.commands.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.commands.waits import report_waits
from gtfs_mosp.commands.walking import open_walker
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.results.network import network_layers
from gtfs_mosp.scenarios.marks import mark_links


@NetworkOptions.document
def build_network(feeds: Sources | Feeds, **options: Any) -> Result:
    """Build the headway model's link-mode network, as `stops`, `links` and `transfers`."""
    chosen, report = NetworkOptions.parse(with_loading(feeds, options)), Report("network")
    loaded = open_feeds(feeds, chosen, report)
    walker = open_walker(loaded, chosen, report)
    chosen, clock, span, network = prepare(loaded, walker, chosen, report)
    report_waits(loaded, network, span, chosen.strict, report)
    changed = mark_links(loaded._region, loaded._changed_links, network, clock, span)
    layers = network_layers(loaded._region, network, walker, changed, not chosen.no_geometry)
    counts = {name: len(layer.table) for name, layer in layers.items()}
    report.options |= {**chosen.resolved(), "date": str(clock.date)}
    report.facts["timezone"] = clock.zone
    return Result(layers, report.record({**counts, "lines": len(network.lines)}))
