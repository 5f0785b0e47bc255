"""Working QGIS as a user does, and reading what it shows."""

import html
import math
import re
import time

import pytest
import qgis.utils
from cases import CASES, DEM, LOGS, OUTSIDE, PLANS, is_outside
from qgis.core import Qgis, QgsFeature, QgsGeometry, QgsProcessingFeedback, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, Qt, QVariant
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction

iface = qgis.utils.iface
PLUGIN, NO_OUTSIDE = "inclined_landing", "the outside data in ../shared/data is absent"
WARNING, ERROR = Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical
needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason=NO_OUTSIDE)
EVERY_CASE = [pytest.param(name, marks=[needs_outside] if is_outside(name) else []) for name in CASES]


def settle():
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=300):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.01)
        settle()


def click(widget):
    settle()
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def toolbar_buttons():
    actions = iface.pluginToolBar().actions()
    return [iface.pluginToolBar().widgetForAction(action) for action in actions if action.objectName() == PLUGIN]


def actions():
    return iface.mainWindow().findChildren(QAction, PLUGIN)


def open_panel():
    (button,) = toolbar_buttons()
    click(button)
    return qgis.utils.plugins[PLUGIN].panel


def uri(source):
    return re.sub(r"\.gpkg:", ".gpkg|layername=", str(source))


def opened(source, name=None, provider=None):
    name = name or re.findall(r"[^/:.]+", re.sub(r"\.\w+$", "", str(source)))[-1]
    if str(source).endswith((".tif", ".vrt", ".asc")):
        layer = QgsRasterLayer(str(source), name)
    else:
        layer = QgsVectorLayer(uri(source), name, provider or "ogr")
    assert layer.isValid(), source
    return layer


def add(source, name=None, provider=None):
    layer = source if hasattr(source, "dataProvider") else opened(source, name, provider)
    QgsProject.instance().addMapLayer(layer)
    settle()
    return layer


def add_sample():
    dem = add(DEM)
    return add(LOGS), dem


def scratch(definition, rows, name="scratch"):
    """A memory layer in the sample's CRS. Each row is its WKT and then its attributes."""
    kind, _, fields = definition.partition("?")
    layer = QgsVectorLayer(f"{kind}?crs={opened(LOGS).crs().authid()}&{fields}", name, "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt or ""))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer


def fill(panel, **values):
    """Sets the form's widgets. A layer may be given as itself."""

    def state(value):
        return [state(item) for item in value] if isinstance(value, list) else getattr(value, "id", lambda: value)()

    for name, value in values.items():
        editor, wanted = panel.form.editors[name], str(value) if name == "landings" else state(value)
        editor.restore(wanted)
        assert editor.state() == wanted, name


def fill_case(panel, name):
    logs, dem, options = CASES[name]
    layers = {"dem": add(dem), "logs": add(logs)}
    for key, value in options.items():
        if isinstance(value, list) or key == "existing":
            layers[key] = [add(item) for item in value] if isinstance(value, list) else add(value)
    fill(panel, **layers)
    fill(panel, **{key: value for key, value in options.items() if key not in layers})


def finish(panel):
    wait_until(lambda: not panel.background.busy)


def press_run(panel):
    click(panel.run_button)
    finish(panel)


def planned(panel, **values):
    """Runs, and returns the new landings layer."""
    fill(panel, **values)
    press_run(panel)
    assert not told(ERROR), panel.account.toPlainText()
    return results()["Landings"]


def refusal(panel, **values):
    fill(panel, **values)
    press_run(panel)
    (message,) = told(ERROR)
    assert "Traceback" not in message
    assert "`" not in message
    assert "The plugin failed" not in message
    return message


def told(level):
    return [html.unescape(item.text()) for item in iface.messageBar().items() if item.level() == level]


def results():
    group = QgsProject.instance().layerTreeRoot().findGroup("Landing plan")
    return {node.name(): node.layer() for node in group.findLayers()} if group else {}


def column(layer, name):
    return [None if isinstance(feature[name], QVariant) else feature[name] for feature in layer.getFeatures()]


def points(layer):
    return [(point.x(), point.y()) for point in (feature.geometry().asPoint() for feature in layer.getFeatures())]


def command_line(case, layer="landings"):
    return opened(f"{PLANS / case}.gpkg:{layer}")


def assert_same_landings(layer, case):
    theirs = command_line(case)
    assert layer.featureCount() == theirs.featureCount() > 0
    assert max(map(math.dist, points(layer), points(theirs))) < 0.05
    assert column(layer, "work_mj") == pytest.approx(column(theirs, "work_mj"), rel=1e-4)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)
