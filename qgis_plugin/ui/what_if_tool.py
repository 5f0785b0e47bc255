"""The map tool that shows how much more a landing would take somewhere else."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import shapely
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent
from qgis.PyQt.QtWidgets import QLabel

from inclined_geo.messages.language import tr
from inclined_geo.messages.message import Listed
from inclined_geo.outputs import tables
from inclined_geo.outputs.measure import Measure, more
from inclined_geo.pipeline import FinishedPlan
from inclined_geo.planning.analysis.what_if import WhatIf
from inclined_geo.planning.arrays import Floats
from inclined_geo.planning.ground.rules import Rule, options_behind
from inclined_geo.planning.result import Trial

from ..backend.projections import crs_of
from .messages import as_html, explain

_GRAB_PX, _SNAP_PX, _STILL_PX, _LOOK_MS = 16, 10, 3, 10
_MARK = QColor("#c2185b")


class WhatIfTool(QgsMapTool):
    """Pointing moves the nearest landing, and dragging the one that was grabbed. A click pins the answer.

    One answer is worked out at a time, in another thread, and then the one for wherever the pointer is by then.
    """

    pinned_changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, plan: FinishedPlan) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        outcome = plan.outcome
        self._frame, self._close_files = outcome.prepared.frame, plan.close_files
        self._crs = crs_of(self._frame.output_crs)
        self._engine = WhatIf(outcome.prepared.site, outcome.options, outcome.result)
        # Existing landings that serve no stand come last, and cannot be moved.
        self._landings = tables.landing_xy(outcome.result)[: sum(len(s.landings) for s in outcome.result.stands)]
        self._allowed = [stand.allowed for stand in outcome.result.stands for _ in stand.landings]
        self._on = outcome.prepared.site.on
        self._worker = ThreadPoolExecutor(1)
        self._asked: tuple[int, Floats, Future[Trial]] | None = None
        self._next: tuple[int, Floats] | None = None
        self._grabbed: int | None = None
        self._pressed_at = QPoint()
        self._trails = bool(outcome.options.trail_spacing)
        self.pinned: tuple[int, Floats] | None = None  # a landing's number, and its spot in the site's metres
        self._point = QgsPointXY()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)

        self._line = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._line.setColor(_MARK)
        self._line.setWidth(2)
        self._line.setLineStyle(Qt.PenStyle.DashLine)
        self._marker = QgsVertexMarker(canvas)
        self._marker.setIconType(QgsVertexMarker.IconType.ICON_TRIANGLE)
        self._marker.setColor(_MARK)
        self._marker.setFillColor(QColor("white"))
        self._marker.setIconSize(16)
        self._marker.setPenWidth(3)
        self.label = QLabel(canvas.viewport())
        self.label.setTextFormat(Qt.TextFormat.RichText)
        self.label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label.setStyleSheet(f"background: white; color: black; border: 1px solid {_MARK.name()}; padding: 4px")
        canvas.extentsChanged.connect(self._place_label)
        canvas.destinationCrsChanged.connect(self._hide)
        self._hide()

    @property
    def working(self) -> bool:
        return self._asked is not None

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self.pinned is None:
            self._try(event.mapPoint())

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        xy = self._in_site(event.mapPoint())
        if event.button() != Qt.MouseButton.LeftButton or xy is None:
            return
        nearest = self._nearest(xy)
        apart = self.toCanvasCoordinates(self._on_map(self._landings[nearest])) - event.pixelPoint()
        self._grabbed = nearest if apart.manhattanLength() <= _GRAB_PX else None
        self._pressed_at = event.pixelPoint()
        self._pin(None)
        self._try(event.mapPoint())

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        # A click on a landing means its very spot, and not the pixel beside it.
        unmoved = self._grabbed is not None and (event.pixelPoint() - self._pressed_at).manhattanLength() <= _STILL_PX
        tried = self._try(event.mapPoint(), unmoved)
        self._pin(tried if event.button() == Qt.MouseButton.LeftButton else None)
        self._grabbed = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._hide()
        else:
            event.ignore()

    def deactivate(self) -> None:
        self._hide()
        self._worker.submit(self._close_files)
        super().deactivate()

    def dispose(self) -> None:
        canvas = self.canvas()
        canvas.unsetMapTool(self)
        canvas.extentsChanged.disconnect(self._place_label)
        canvas.destinationCrsChanged.disconnect(self._hide)
        self._hide()
        self._worker.shutdown(wait=False)
        canvas.scene().removeItem(self._line)
        canvas.scene().removeItem(self._marker)
        self.label.deleteLater()
        self.deleteLater()
        del self._engine, self._line, self._marker

    def _hide(self) -> None:
        self._asked = self._next = self._grabbed = None
        self._pin(None)
        self._timer.stop()
        for item in (self._line, self._marker, self.label):
            item.hide()

    def _pin(self, spot: tuple[int, Floats] | None) -> None:
        self.pinned = spot
        self.pinned_changed.emit()

    def _try(self, point: QgsPointXY, unmoved: bool = False) -> tuple[int, Floats] | None:
        xy = self._in_site(point)
        if xy is None:
            self._hide()
            return None
        index = self._nearest(xy) if self._grabbed is None else self._grabbed
        if unmoved:
            point, xy = self._on_map(self._landings[index]), self._landings[index]
        else:
            point, xy = self._snapped(index, point, xy)
        self._point, self._next = point, (index, xy)
        self._line.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self._line.addPoint(self._on_map(self._landings[index]), False)
        self._line.addPoint(point)
        self._marker.setCenter(point)
        if self.label.isHidden():
            self.label.setText(tr("Working it out…"))
        for item in (self._line, self._marker, self.label):
            item.show()
        self._place_label()
        self._look()
        return index + 1, xy

    def _snapped(self, index: int, point: QgsPointXY, xy: Floats) -> tuple[QgsPointXY, Floats]:
        """Go onto allowed ground that is a few pixels away, as no hand could hit a road's line."""
        allowed, spots = self._allowed[index], []
        if allowed is not None and not allowed.is_empty:
            spots.append(shapely.get_coordinates(shapely.shortest_line(allowed, shapely.Point(xy)))[0])
        if self._on is not None:
            spots.append(self._on.nearest(xy[None])[0])
        for near in spots:
            apart = self.toCanvasCoordinates(self._on_map(near)) - self.toCanvasCoordinates(point)
            if apart.manhattanLength() <= _SNAP_PX:
                return self._on_map(near), near
        return point, xy

    def _look(self) -> None:
        if self._asked is not None and self._asked[2].done():
            (index, xy, answer), self._asked = self._asked, None
            error, moved_m = answer.exception(), float(np.hypot(*(xy - self._landings[index])))
            lines = [as_html(explain(error))] if error else _in_words(answer.result())
            lines += [f"<i>{tr('By free routes, before trails are designed')}</i>"] if self._trails else []
            heading = tr("Landing {number}, moved {moved_m:,.0f} m", number=index + 1, moved_m=moved_m)
            self.label.setText("<br>".join([heading, *lines]))
            self._place_label()
        if self._asked is None and self._next is not None:
            (index, xy), self._next = self._next, None
            self._asked = index, xy, self._worker.submit(self._engine.move, index + 1, xy)
        if not self.working:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start(_LOOK_MS)

    def _place_label(self) -> None:
        if not self.label.isHidden():
            self.label.adjustSize()
            at, room, size = self.toCanvasCoordinates(self._point), self.canvas().viewport().size(), self.label.size()
            x = at.x() + 18 if at.x() + 18 + size.width() <= room.width() else at.x() - 18 - size.width()
            y = at.y() + 18 if at.y() + 18 + size.height() <= room.height() else at.y() - 18 - size.height()
            self.label.move(QPoint(x, y))

    def _nearest(self, xy: Floats) -> int:
        return int(np.argmin(np.hypot(*(self._landings - xy).T)))

    def _in_site(self, point: QgsPointXY) -> Floats | None:
        map_crs = self.canvas().mapSettings().destinationCrs()
        try:
            there = QgsCoordinateTransform(map_crs, self._crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return None
        xy = self._frame.from_output(np.array([[there.x(), there.y()]]))[0]
        return xy if np.isfinite(xy).all() else None

    def _on_map(self, xy: Floats) -> QgsPointXY:
        point = QgsPointXY(*self._frame.to_output(xy[None])[0].tolist())
        map_crs = self.canvas().mapSettings().destinationCrs()
        try:
            return QgsCoordinateTransform(self._crs, map_crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return self._point


def _in_words(trial: Trial) -> list[str]:
    """Word an answer as lines of HTML. Leaving timber behind saves work, so that saving is never shown."""
    amounts = [] if trial.extra_cost is None else [tr("{cost:+,.0f}", cost=trial.extra_cost)]
    if trial.extra_hours is not None:
        amounts.append(tr("{hours:+,.1f} h", hours=trial.extra_hours))
    elif trial.extra_cost is None and trial.extra_pct is None:  # there is nothing else to say
        amounts.append(tr("{work:+,.2f} MJ of work", work=trial.extra_j / 1e6))
    if trial.lost_kg:
        line = f"<b>{tr('{mass_t:,.1f} t would be out of reach', mass_t=trial.lost_kg / 1000)}</b>"
    elif trial.extra_pct is None:
        line = f"<b>{'; '.join(amounts)}</b>"
    else:
        measure: Measure = "cost" if trial.extra_cost is not None else "work" if trial.extra_hours is None else "time"
        size = tr("{pct:,.1f}%", pct=abs(trial.extra_pct))
        less = {
            "work": tr("{size} less work", size=size),
            "time": tr("{size} less machine time", size=size),
            "cost": tr("{size} less cost", size=size),
        }
        line = f"<b>{less[measure] if round(trial.extra_pct, 1) < 0 else more(size, measure)}</b>"
        line += f" ({'; '.join(amounts)})" if amounts else ""
    return [line] if trial.allowed else [line, f'<span style="color: #b00020">{as_html(_why_not(trial))}</span>']


def _why_not(trial: Trial) -> str:
    if Rule.DEM in trial.broken:
        return tr("Not on allowed ground, as the DEM has no heights here")
    options = Listed([f"`{option}`" for option in options_behind(trial.broken)], quoted=False)
    return tr("Not on allowed ground, because of {options}", options=options)
