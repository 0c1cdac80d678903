"""Draw GeoPackages with their legends, as QGIS does when all their layers are added.

Run it with a Python that has QGIS, such as Debian's with the package python3-qgis:

    /usr/bin/python3 tools/render_styles.py out/paths.gpkg

It writes a PNG beside each file, and prints a line of JSON with what QGIS made of each layer.
"""

import argparse
import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFont, QImage, QPainter

_MAP, _LEGEND_PIXELS, _DPI = QSize(1000, 900), 440, 96


def open_layers(path: Path, by_name: bool) -> list[Any]:
    """Return the layers that have geometry, with the top one first."""
    found = core.QgsProviderRegistry.instance().querySublayers(str(path))
    layers = [core.QgsVectorLayer(one.uri(), one.name()) for one in found]
    spatial = (layer for layer in layers if layer.isSpatial())
    return sorted(spatial, key=lambda one: (0 if by_name else one.geometryType(), one.name()))


def map_settings(layers: list[Any], zoom: float, centre: list[float] | None) -> Any:
    """Show all of the layers in Web Mercator, or a part that is `zoom` times as narrow."""
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(_MAP)
    settings.setOutputDpi(_DPI)
    extent = settings.fullExtent()
    middle = centre and settings.layerToMapCoordinates(layers[0], core.QgsPointXY(*centre[::-1]))
    extent.scale(1.05 / zoom, middle or extent.center())
    settings.setExtent(extent)
    variables = core.QgsExpressionContext()
    variables.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)
    return settings


def draw(settings: Any, path: Path) -> list[str]:
    """Save the map with its legend, and return the labels that were placed on it."""
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = QImage(_MAP + QSize(_LEGEND_PIXELS, 0), QImage.Format_RGB32)
    image.fill(0xFFFFFF)
    painter = QPainter(image)
    painter.drawImage(0, 0, job.renderedImage())
    painter.translate(_MAP.width(), 0)
    _draw_legend(settings.layers(), painter)
    painter.end()
    image.save(str(path))
    placed = job.takeLabelingResults()
    return sorted({one.labelText for one in placed.labelsWithinRect(settings.visibleExtent())})


def _draw_legend(layers: list[Any], painter: Any) -> None:
    tree, looks = core.QgsLayerTree(), core.QgsLegendSettings()
    for layer in layers:
        tree.addLayer(layer)
    for part in (core.QgsLegendStyle.Subgroup, core.QgsLegendStyle.SymbolLabel):
        style, is_name = looks.style(part), part == core.QgsLegendStyle.Subgroup
        style.setFont(QFont("sans-serif", 7, QFont.Bold if is_name else QFont.Normal))
        looks.setStyle(part, style)
    close = core.QgsLegendStyle()
    close.setMargin(core.QgsLegendStyle.Top, 0.6)
    looks.setStyle(core.QgsLegendStyle.Symbol, close)
    looks.setSymbolSize(looks.symbolSize() * 0.7)
    model, context = core.QgsLayerTreeModel(tree), core.QgsRenderContext.fromQPainter(painter)
    painter.setRenderHint(QPainter.Antialiasing)
    painter.scale(context.scaleFactor(), context.scaleFactor())
    core.QgsLegendRenderer(model, looks).drawLegend(context)


def describe(layer: Any, settings: Any) -> dict[str, Any]:
    """Count the rows that each entry of the legend draws, and those that none does."""
    context, renderer = core.QgsRenderContext.fromMapSettings(settings), layer.renderer().clone()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    keys: Counter[str] = Counter()
    hidden = 0
    for row in layer.getFeatures():
        context.expressionContext().setFeature(row)
        if renderer.willRenderFeature(row, context):
            keys.update(renderer.legendKeysForFeature(row, context))
        else:
            hidden += 1
    renderer.stopRender(context)
    return {
        "has_style": layer.loadDefaultStyle()[1],
        "abstract": layer.metadata().abstract(),
        "opacity": layer.opacity(),
        "legend": [[one.label(), keys[one.ruleKey()]] for one in renderer.legendSymbolItems()],
        "hidden": hidden,
    }


def render(path: Path, asked: argparse.Namespace) -> dict[str, Any]:
    layers = open_layers(path, asked.by_name)
    layers = [layer for layer in layers if not asked.layers or layer.name() in asked.layers]
    if not layers:
        return {"layers": {}}
    settings = map_settings(layers, asked.zoom, asked.centre)
    return {
        "scale": round(settings.scale()),
        "labels": draw(settings, path.with_suffix(".png")),
        "layers": {layer.name(): describe(layer, settings) for layer in layers},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--layers", nargs="+", help="draw only these")
    parser.add_argument("--zoom", type=float, default=1)
    parser.add_argument("--centre", type=float, nargs=2, metavar=("LAT", "LON"))
    order = "stack the layers by name as QGIS 3.22 does, and not points over lines over polygons"
    parser.add_argument("--by-name", action="store_true", help=order)
    asked = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = core.QgsApplication([], False)
    application.initQgis()
    for path in asked.files:
        print(json.dumps(render(path, asked)))
    application.exitQgis()


if __name__ == "__main__":
    main()
