"""The zip that is built for QGIS, by the plugin repository's rules. tests/qgis runs it."""

import ast
import configparser
import json
import re
import runpy
import subprocess
import sys
import zipfile
from html.parser import HTMLParser

import pytest
from sites import ROOT

import inclined_geo

ALLOWED = {*sys.stdlib_module_names, "qgis", "osgeo", "numpy", "scipy", "shapely", "matplotlib"}


def built(folder, *arguments):
    # These flags hide every installed package, as the build must work with a bare Python.
    command = [sys.executable, "-IS", ROOT / "tools/build_plugin.py", "-o", folder / "plugin.zip", *arguments]
    subprocess.run(command, check=True)
    with zipfile.ZipFile(folder / "plugin.zip") as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"inclined_landing"}
        archive.extractall(folder)
    return folder / "inclined_landing"


def metadata(plugin):
    parser = configparser.ConfigParser()
    parser.read(plugin / "metadata.txt", encoding="utf-8")
    return dict(parser["general"])


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    return built(tmp_path_factory.mktemp("plugin"))


def test_metadata_invents_no_address(plugin, tmp_path):
    plain = metadata(plugin)
    assert (plain["version"], plain["qgisminimumversion"]) == (inclined_geo.__version__, "3.22")
    assert plain["qgismaximumversion"] == "4.99"
    assert (plugin / plain["icon"]).is_file()
    assert not re.search("@|http", " ".join(plain.values()))
    url = "https://example.org/a%20b"
    given = metadata(built(tmp_path, "--email", "a@example.org", "--url", url, "--tracker", f"{url}/bugs"))
    assert given == plain | {"email": "a@example.org", "homepage": url, "repository": url, "tracker": f"{url}/bugs"}


def test_it_holds_only_text_the_sample_the_help_and_the_engine_unchanged(plugin):
    sample = sorted((plugin / "sample").iterdir(), key=str)
    assert [path.name for path in sample] == ["README.md", "dem.tif", "logs.gpkg", "site.gpkg"]
    assert all(path.read_bytes() == (ROOT / "sample_data" / path.name).read_bytes() for path in sample)
    files = [path for path in plugin.rglob("*") if path.is_file() and path not in sample]
    files = [path for path in files if not path.match("help/*.png")]
    assert {path.suffix or path.name for path in files} <= {".py", ".txt", ".svg", ".css", ".json", ".html", "LICENSE"}
    assert (plugin / "LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()
    engine = [path.relative_to(plugin) for path in files if "inclined_geo" in path.relative_to(plugin).parts]
    assert len(engine) > 50
    assert all((plugin / name).read_bytes() == (ROOT / name).read_bytes() for name in engine)


def test_it_ships_every_data_file_of_the_engine_and_the_plugin(plugin):
    for source, shipped in ((ROOT / "inclined_geo", plugin / "inclined_geo"), (ROOT / "qgis_plugin", plugin)):
        data = {
            path.relative_to(source) for path in source.rglob("*.*") if path.suffix not in (".py", ".pyc", ".typed")
        }
        assert data and all((shipped / name).is_file() for name in data)
    assert len(list((plugin / "inclined_geo" / "machines").glob("*.json"))) == 4


def test_it_imports_only_itself_and_what_qgis_has(plugin):
    found = set()
    for path in plugin.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 10))):
            if isinstance(node, ast.Import):
                found |= {(path.name, name.name.split(".")[0]) for name in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add((path.name, node.module.split(".")[0]))
    # Dask is imported only for a scheduler, which the plugin does not offer.
    assert {(file, name) for file, name in found if name not in ALLOWED and "dask" not in file} == set()


def test_what_says_that_python_is_too_old_runs_on_an_old_one(plugin):
    for name in ("__init__.py", "toolbar_button.py", "requirements.py"):
        ast.parse((plugin / name).read_text(encoding="utf-8"), feature_version=(3, 7))


def test_it_asks_for_the_versions_that_the_package_does(plugin):
    asked = re.findall(r'"(\w+)": "([\d.]+)"', (plugin / "libraries.py").read_text(encoding="utf-8"))
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert len(asked) == 4
    assert all(f'"{name}>={version}"' in project for name, version in asked)


def test_bandit_finds_nothing(plugin):
    command = [sys.executable, "-m", "bandit", "--quiet", "--ignore-nosec", "--format", "json", "--recursive", plugin]
    report = json.loads(subprocess.run(command, capture_output=True, text=True, check=False).stdout)
    assert report["metrics"]["_totals"]["loc"] > 5000
    assert not report["errors"]
    assert [(found["filename"], found["line_number"], found["issue_text"]) for found in report["results"]] == []


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.words = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words += data

    def values(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]


def test_the_help_needs_nothing_outside_its_folder(plugin):
    text = (plugin / "help" / "index.html").read_text(encoding="utf-8")
    page = Page(text)
    assert not re.search(r"://|url\(|@import|<script|<link", text)
    assert len(page.values("href")) > 10
    assert set(page.values("href")) <= {f"#{anchor}" for anchor in page.values("id")}
    assert {*page.values("src"), "index.html"} == {path.name for path in (plugin / "help").iterdir()}
    assert sum(path.stat().st_size for path in (plugin / "help").iterdir()) < 600_000


def test_the_help_has_every_word_and_picture_of_the_two_pages(plugin):
    source = "".join((ROOT / "docs" / "guide" / name).read_text("utf-8") for name in ("tutorial.md", "glossary.md"))
    page = Page(re.sub("(?s)<title>.*</style>|<nav>.*</nav>", "", (plugin / "help" / "index.html").read_text("utf-8")))
    prose = re.sub(r"(?m)^!\[.*|\]\(.*?\)|^\d+\. ", "", source)
    assert re.findall(r"\w+", page.words) == re.findall(r"\w+", prose)
    pictures = list(zip(page.values("alt"), page.values("src"), strict=True))
    assert pictures and pictures == re.findall(r"!\[(.*)\]\(\.\./images/(.*)\)", source)
    for _, name in pictures:
        assert (plugin / "help" / name).read_bytes() == (ROOT / "docs" / "images" / name).read_bytes()


def help_of(folder, markdown):
    (folder / "guide").mkdir()
    (folder / "guide" / "tutorial.md").write_text(f"# Tutorial\n\n{markdown}\n", encoding="utf-8")
    (folder / "guide" / "glossary.md").write_text("# Glossary\n\n### Spur road\n", encoding="utf-8")
    return dict(runpy.run_path(str(ROOT / "tools" / "help_page.py"))["help_files"](folder))["index.html"].decode()


def test_the_help_shows_steps_names_and_links(tmp_path):
    made = help_of(tmp_path, "1. **A > B** &\n   `<a_b>`\n2. [spur](glossary.md#spur-road)\n\n- [up](#tutorial)")
    assert (
        "<ol><li><b>A &gt; B</b> &amp;<code>&lt;a_b&gt;</code></li>"
        '<li><a href="#spur-road">spur</a></li></ol><ul><li><a href="#tutorial">up</a></li></ul>'
    ) in made.replace("\n", "")


@pytest.mark.parametrize(
    "markdown",
    [
        *("[a](https://example.org)", "https://example.org", "[a](costs.md)", "[a](glossary.md#gone)", "[a][b]"),
        *("![a](https://example.org/a.png)", "![a](../images/gone.png)", "see ![a](#tutorial)", "[a](#spur-road)"),
        *("| a |\n|---|", "```\na\n```", "    code", "> quote", "*a*", "**a", "<b>a</b>", "&nbsp;", "---", "a\n==="),
        *("- a\n  - b", "2. a", "1. a\n- b", "a\n- b", "#### a", "## a\nb", "## Spur road"),
    ],
)
def test_markdown_that_the_help_cannot_show_is_refused(markdown, tmp_path):
    with pytest.raises(ValueError, match=r"(tutorial|glossary)\.md: |gone\.png"):
        help_of(tmp_path, markdown)
