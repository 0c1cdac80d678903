// This script shows tiles as a background, and the credits for what the map draws.

/** Add a credit to the corner of the map, and return its element. */
function addCredit(text, link) {
  const credit = link ? element("a", { href: link, target: "_blank", rel: "noopener" }, text) : element("span", {}, text);
  $("credits").append(credit);
  return credit;
}

/** Connect the switch for tiles. Nothing is asked of their server until it is on. */
function connectBackground(map) {
  const { url, credit, link, default: isDefault } = base.tiles;
  // OpenStreetMap's terms require a Referer, which only a page from a web server sends.
  const allowed = !isDefault || /^https?:/.test(window.origin);
  let credited = null;

  const update = () => {
    const wanted = $("tiles").checked;
    $("tiles-help").hidden = allowed || !wanted;
    if (!allowed) return;
    if (wanted && !map.tiles) {
      map.tiles = new Bokeh.TileRenderer({ alpha: 0.55, tile_source: new Bokeh.WMTSTileSource({ url, max_zoom: 19 }) });
      map.figure.renderers = [map.tiles, ...map.figure.renderers];
    }
    if (map.tiles) map.tiles.visible = wanted;
    credited?.remove();
    credited = wanted && credit !== base.osm?.credit ? addCredit(credit, link) : null;
  };
  $("tiles").addEventListener("change", update);
  $("tiles").checked = allowed && (!isDefault || location.hash === "#background");
  update();
}
