"""The map tool, worked with the mouse and checked against a run with an existing landing there."""

import re
import threading

import pytest
from cases import VOLUMES
from helpers import (
    MOVE,
    PRESS,
    RELEASE,
    add,
    add_sample,
    answer,
    click,
    column,
    fill_case,
    iface,
    mouse,
    pixel_of,
    planned,
    scratch,
    settle,
    take_up_what_if,
)
from inclined_landing.inclined_geo.options import OPTIONS
from inclined_landing.inclined_geo.planning.analysis.what_if import WhatIf
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform
from qgis.PyQt.QtCore import QPoint, Qt

canvas = iface.mapCanvas()


def start(panel, **values):
    landings = planned(panel, **values)
    take_up_what_if(panel)
    return landings


@pytest.mark.parametrize("model", [{"model": "plane"}, {"model": "terrain", "cell": 10}])
def test_pointing_gives_the_work_of_a_landing_there(panel, project, model):
    add_sample()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    landings = start(panel, **VOLUMES, **model)
    (best,), pixel = column(landings, "work_mj"), pixel_of(landings) + QPoint(70, -45)
    mouse(MOVE, pixel)
    shown = float(re.search(r"([\d.]+)% more work", answer(panel))[1])

    back = QgsCoordinateTransform(project.crs(), landings.crs(), project)
    spot = add(scratch("Point", [(back.transform(canvas.getCoordinateTransform().toMapCoordinates(pixel)).asWkt(),)]))
    (there,) = column(planned(panel, existing=spot, landings=0), "work_mj")
    assert shown > 1
    assert shown == pytest.approx(100 * (there / best - 1), abs=0.06)
    assert not panel.deciding.whatif_button.isChecked()


def test_a_dragged_landing_stays_in_hand_and_is_pinned_where_dropped(panel):
    fill_case(panel, "stands_on_roads")
    landings = start(panel)
    first, beside_third = pixel_of(landings, 0), pixel_of(landings, 2) + QPoint(0, -40)
    mouse(MOVE, beside_third)
    assert answer(panel).startswith("Landing 3,")
    mouse(PRESS, first)
    mouse(MOVE, beside_third)
    mouse(RELEASE, beside_third)
    dropped = answer(panel)
    assert dropped.startswith("Landing 1,")
    assert f"Not on allowed ground, because of “{OPTIONS['on'].label}”" in dropped
    mouse(MOVE, first)
    assert answer(panel) == dropped
    mouse(RELEASE, first, Qt.MouseButton.RightButton)
    assert answer(panel) != dropped

    click(panel.deciding.whatif_button)
    assert canvas.mapTool() is not panel.deciding.tool
    assert not panel.deciding.tool.label.isVisible()


def test_timber_left_behind_is_never_a_saving(panel):
    add_sample()
    landings = start(panel, max_distance=400, skid_cost=2.5)
    mouse(MOVE, pixel_of(landings) + QPoint(10, 0))
    assert "more cost" in answer(panel)
    mouse(MOVE, pixel_of(landings) + QPoint(250, 0))
    assert re.fullmatch(r"Landing 1, moved \d+ m\n[\d.]+ t would be out of reach.*", answer(panel), re.S)


def test_a_slow_answer_holds_up_neither_the_window_nor_the_next(panel, monkeypatch):
    add_sample()
    pixel, go, asked, move = pixel_of(start(panel)), threading.Event(), [], WhatIf.move

    def slow(self, landing_id, xy):
        asked.append(xy)
        assert go.wait(60)
        return move(self, landing_id, xy)

    monkeypatch.setattr(WhatIf, "move", slow)
    for step in range(30):
        mouse(MOVE, pixel + QPoint(3 * step, 0))
        settle()
    assert "Working" in panel.deciding.tool.label.text()
    go.set()
    assert "more work" in answer(panel)
    assert len(asked) == 2
