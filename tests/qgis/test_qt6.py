"""QGIS 4 cannot be run here, so the source is checked for what PyQt 6 has dropped."""

import ast
import enum
import importlib
from pathlib import Path

import inclined_landing
import pytest

FOLDER = Path(inclined_landing.__file__).parent
SOURCES = [path for path in FOLDER.rglob("*.py") if "inclined_geo" not in path.relative_to(FOLDER).parts]


def faults(source):
    tree, classes = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("qgis."):
            classes |= {
                name.name: getattr(importlib.import_module(node.module), name.name, None) for name in node.names
            }
        elif isinstance(node, ast.Import | ast.ImportFrom) and ast.unparse(node).split()[1].startswith("PyQt"):
            yield ast.unparse(node)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in ("exec_", "print_"):
            yield node.attr
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in classes:
            value = getattr(classes[node.value.id], node.attr)
            if isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) is not int):
                yield ast.unparse(node)


def test_the_check_finds_what_it_is_for():
    source = "import PyQt5\nfrom qgis.PyQt.QtCore import Qt\nQt.Checked, Qt.CheckState.Checked, dialog.exec_()"
    assert sorted(faults(source)) == ["Qt.Checked", "exec_", "import PyQt5"]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.relative_to(FOLDER).as_posix())
def test_enums_are_scoped_and_qt_comes_through_qgis(path):
    assert not list(faults(path.read_text(encoding="utf-8")))
