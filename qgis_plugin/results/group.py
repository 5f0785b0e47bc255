"""The group of layers that the panel's last run left in the project."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

from inclined_geo.core.errors import OutputError
from inclined_geo.output.fields import FIELDS
from inclined_geo.output.files import same_file

from ..adapters.projections import crs_of
from ..identity import KEY
from .sheets import Sheet
from .styles import Look, style, style_surface

NAME = "Landing plan"
# From the top of the map down. The logs of the plan are named apart from the user's own.
TITLES = {
    "landings": "Landings",
    "zones": "Zones",
    "logs": "Skidded logs",
    "routes": "Routes",
    "allowed": "Allowed ground",
}
_ROLE = f"{KEY}/role"


def is_result(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_ROLE))


def show(
    project: QgsProject, sheets: Sequence[Sheet], look: Look, surface: Path | None, in_use: Collection[str]
) -> list[QgsMapLayer]:
    """Replaces the last plan, but for its layers that are `in_use` as inputs or are being edited."""
    order = list(TITLES)
    if look.trails:  # they are the plan, and would be lost among the logs
        order[2:4] = ["routes", "logs"]
    layers = [_layer(sheet, look) for name in order for sheet in sheets if sheet.name == name and sheet.features]
    if surface is not None:
        layers.append(_surface(surface, look))
    group = _group(project)
    for node in _own(group):
        layer = node.layer()
        if layer.id() in in_use or (isinstance(layer, QgsVectorLayer) and layer.isModified()):
            layer.setCustomProperty(_ROLE, "kept")
            layer.setName(f"{layer.name()} (earlier plan)")
            node.setItemVisibilityChecked(False)
        else:
            project.removeMapLayer(layer.id())
    group.setItemVisibilityCheckedParentRecursive(True)
    project.addMapLayers(layers, False)
    for place, layer in enumerate(layers):
        group.insertLayer(place, layer)
    group.setExpanded(True)
    return layers


def release(project: QgsProject, path: Path) -> None:
    """Drops the last plan's surface if it shows this file, which Windows would not let be replaced."""
    for group in _groups(project):
        for node in _own(group):
            if node.layer().customProperty(_ROLE) == "surface" and same_file(node.layer().source(), path):
                project.removeMapLayer(node.layerId())


def bring_into_view(canvas: QgsMapCanvas, layers: Sequence[QgsMapLayer]) -> None:
    """The user's own view stays as long as it shows the landings, at a scale where the plan can be seen."""
    to_map, view = canvas.mapSettings().layerExtentToOutputExtent, canvas.extent()
    extents = {layer.customProperty(_ROLE): to_map(layer, layer.extent()) for layer in layers}
    whole = QgsRectangle(extents["landings"])
    whole.combineExtentWith(extents.get("routes", whole))
    if not view.contains(extents["landings"]) or view.width() > 30 * max(whole.width(), whole.height()) > 0:
        whole.scale(1.3)
        canvas.setExtent(whole)
        canvas.refresh()


def point_at(project: QgsProject, layer_ids: Sequence[str], path: Path) -> None:
    """Makes these temporary layers read from the GeoPackage that they were saved to, so that the project keeps them."""
    for layer in filter(None, map(project.mapLayer, layer_ids)):
        name = layer.customProperty(_ROLE)
        if name in FIELDS and not layer.isEditable():
            renderer = layer.renderer().clone()
            layer.setDataSource(f"{path}|layername={name}", layer.name(), "ogr", False)
            layer.setRenderer(renderer)


def _groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    """A user keeps a plan by renaming its group."""
    return [
        group
        for group in project.layerTreeRoot().findGroups(True)
        if group.customProperty(KEY) and group.name() == NAME
    ]


def _group(project: QgsProject) -> QgsLayerTreeGroup:
    for group in _groups(project):
        return group
    group = project.layerTreeRoot().insertGroup(0, NAME)
    group.setCustomProperty(KEY, True)
    return group


def _own(group: QgsLayerTreeGroup) -> list[QgsLayerTreeLayer]:
    nodes = [node for node in group.findLayers() if node.layer() is not None]
    return [node for node in nodes if node.layer().customProperty(_ROLE) in (*TITLES, "surface")]


def _layer(sheet: Sheet, look: Look) -> QgsVectorLayer:
    title = "Trails" if sheet.name == "routes" and look.trails else TITLES[sheet.name]
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, sheet.fields, sheet.wkb_type, crs_of(sheet.crs))
    layer.setCrs(crs_of(sheet.crs))  # QGIS takes a memory layer without one for WGS 84
    provider = layer.dataProvider()
    if not provider.addFeatures(sheet.features)[0]:
        raise OutputError(f"QGIS cannot hold the layer '{title}': {provider.lastError()}")
    layer.updateExtents()
    layer.setCustomProperty(_ROLE, sheet.name)
    if sheet.name not in FIELDS:  # it is never saved, so QGIS need not warn of losing it
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
    style(layer, sheet.name, look)
    return layer


def _surface(path: Path, look: Look) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsRasterLayer(str(path), f"Extra {look.measure}", "gdal", options)
    layer.setCustomProperty(_ROLE, "surface")
    style_surface(layer)
    return layer
