"""This module writes the parts of a QGIS style, which is XML: symbols, labels and expressions."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

GREY = "#9aa0a6"
MM_PER_PIXEL = 25.4 / 96

_AN_EXPRESSION = "3"
_AROUND_A_POINT, _ALONG_A_LINE = "6", "2"

Symbol = tuple[str, dict[str, object]]
"""A kind and its properties.

Three are our own. `computed` holds expressions that replace some properties for each row. `shape`
is an expression for the lines to draw in place of the row's, in millimetres. `under` holds the
properties of a second symbol, which is drawn beneath this one.
"""


def field(column: str) -> str:
    """Name a column in an expression."""
    return '"' + column.replace('"', '""') + '"'


def quoted(text: str) -> str:
    """Write any text as a value in an expression."""
    escaped = text.replace("\\", "\\\\").replace("'", "''")
    return "'" + NOT_IN_XML.sub(lambda found: f"' || char({ord(found[0])}) || '", escaped) + "'"


def translucent(color: str, opacity: float) -> str:
    """Give an opacity to a colour such as `#ff8000`."""
    return ",".join(map(str, [*bytes.fromhex(color[1:]), round(255 * opacity)]))


def line(color: str, millimetres: float, style: str = "solid", **more: object) -> Symbol:
    return "line", {
        "line_color": color,
        "line_width": round(millimetres, 2),
        "line_style": style,
        "capstyle": "round" if style == "solid" else "flat",
        "joinstyle": "round",
        **more,
    }


def fill(color: str, **more: object) -> Symbol:
    return "fill", {"color": color, "outline_style": "no", **more}


def outline(color: str, millimetres: float) -> Symbol:
    return "fill", {"style": "no", "outline_color": color, "outline_width": millimetres}


def marker(color: str, millimetres: float = 2, **more: object) -> Symbol:
    return "marker", {
        "name": "circle",
        "color": color,
        "size": millimetres,
        "outline_color": "#333333",
        "outline_width": 0.1,
        **more,
    }


def with_symbols(renderer: Element, symbols: list[Symbol]) -> Element:
    """Add symbols to a renderer, numbered in order, and return it."""
    holder = SubElement(renderer, "symbols")
    for number, (kind, properties) in enumerate(symbols):
        symbol = SubElement(holder, "symbol", name=str(number), type=kind)
        if "shape" in properties:
            made = {"SymbolType": "Line", "units": "MM", "geometryModifier": properties["shape"]}
            generator = _add_layer(symbol, "GeometryGenerator", made)
            symbol = SubElement(generator, "symbol", name=f"@{number}@0", type=kind)
        for own in (properties.get("under"), properties):
            if isinstance(own, dict):
                _add_layer(symbol, f"Simple{kind.capitalize()}", own)
    return renderer


def _add_layer(symbol: Element, painter: str, properties: Mapping[str, object]) -> Element:
    layer = SubElement(symbol, "layer", {"class": painter, "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in properties.items():
        if key == "computed" and isinstance(value, dict):
            _add_expressions(SubElement(layer, "data_defined_properties"), value)
        elif key not in ("shape", "under"):
            SubElement(options, "Option", name=key, type="QString", value=str(value))
    return layer


def _add_expressions(parent: Element, expressions: Mapping[str, str]) -> None:
    outer = SubElement(parent, "Option", type="Map")
    holder = SubElement(outer, "Option", name="properties", type="Map")
    for key, expression in expressions.items():
        own = SubElement(holder, "Option", name=key, type="Map")
        SubElement(own, "Option", name="active", type="bool", value="true")
        SubElement(own, "Option", name="type", type="int", value=_AN_EXPRESSION)
        SubElement(own, "Option", name="expression", type="QString", value=expression)


def labels(
    text: str, *, color: str = "#1f2933", bold: bool = False, on_lines: bool = False
) -> Element:
    """Label each row with the value of an expression, unless that is null. Bold labels go first."""
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    font = {"fontSize": "10", "fontWeight": "75"} if bold else {"fontSize": "8", "fontWeight": "50"}
    style = SubElement(settings, "text-style", font, fieldName=text, isExpression="1")
    style.set("textColor", translucent(color, 1))
    halo = {"bufferDraw": "1", "bufferSize": "0.7", "bufferSizeUnits": "MM"}
    SubElement(style, "text-buffer", halo, bufferColor="255,255,255,255", bufferOpacity="0.85")
    place = {"placement": _ALONG_A_LINE if on_lines else _AROUND_A_POINT, "placementFlags": "14"}
    SubElement(settings, "placement", place, dist="1.5", priority="10" if bold else "5")
    SubElement(settings, "rendering", obstacle="0", drawLabels="1", mergeLines="1")
    return labeling


def layer_style(renderer: Element, *more: Element, opacity: float = 1) -> Element:
    """Join a renderer with labels, and give the layer an opacity.

    That is applied once to the whole layer, so shapes that overlap do not get darker.
    """
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling|Rendering")
    root.set("labelsEnabled", str(int(bool(more))))
    root.extend([renderer, *more])
    SubElement(root, "layerOpacity").text = str(opacity)
    return root


def document(style: Element) -> str:
    """Return the text of a layer's style."""
    for entry in style.iterfind(".//*[@label]"):
        # A printed legend would run what follows `[%`, so an unseen character parts the two.
        entry.set("label", entry.attrib["label"].replace("[%", "[\u2060%"))
    return NOT_IN_XML.sub("\ufffd", tostring(style, encoding="unicode"))
