"""The `network` command exports the network that the headway model searches."""

from typing import Any

from gtfs_mosp.commands.network.tables import network_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.prepare.backdrop import backdrop_layers
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.network import choose_network
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.waits import report_waits
from gtfs_mosp.prepare.walking import choose_walks, walker_for
from gtfs_mosp.results.record import Record
from gtfs_mosp.scenarios.marks import mark_links


@NetworkOptions.document
def build_network(feeds: Sources | Feeds, **options: Any) -> Result:
    """Build the headway model's link-mode network, as `stops`, `links` and `transfers`."""
    chosen, record = NetworkOptions.parse(with_loading(feeds, options)), Record("network")
    loaded = open_feeds(feeds, chosen, record)
    walks = choose_walks(loaded, chosen, record)
    chosen, spec, network = choose_network(loaded, walks, chosen, record)
    report_waits(loaded, network, spec.span, chosen.strict, record)
    changed = mark_links(loaded.region, loaded.changed_links, network, spec.clock, spec.span)
    walker, geometry = walker_for(loaded, walks), not chosen.no_geometry
    layers = network_layers(loaded.region, network, walker, changed, geometry)
    record.counts = {name: layer.size for name, layer in layers.items()}
    record.counts["lines"] = len(network.lines)
    layers |= backdrop_layers(loaded, chosen, walker.streets, spec.clock, spec.span)
    record.options |= {**chosen.resolved(), "date": str(spec.clock.date)}
    record.timezone = spec.clock.zone
    return Result(layers, record)
