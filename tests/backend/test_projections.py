"""Conversions by pyproj, whichever way a CRS is spelled."""

import numpy as np
import pyproj
import pytest

from inclined_geo.backend.projections import PyprojProjections

UTM = pyproj.CRS("EPSG:32632")
ON_THE_MERIDIAN = np.array([[9.0, 0.0]])


@pytest.mark.parametrize("spelled", ["EPSG:32632", UTM.to_wkt(), UTM.to_wkt("WKT1_GDAL"), UTM.to_wkt("WKT1_ESRI")])
def test_every_spelling_converts_alike(spelled):
    found = PyprojProjections().transform(ON_THE_MERIDIAN, "EPSG:4326", spelled)
    assert found[0] == pytest.approx((500_000, 0), abs=1e-6)


@pytest.mark.parametrize("code", ["32632", "99999999"])
def test_a_definition_counts_for_more_than_the_code_that_it_bears(code):
    edited = UTM.to_wkt("WKT1_GDAL").replace("500000", "32500000").replace('"32632"', f'"{code}"')
    assert PyprojProjections().describe(edited).name == f"EPSG:{code}"
    found = PyprojProjections().transform(ON_THE_MERIDIAN, "EPSG:4326", edited)
    assert found[0] == pytest.approx((32_500_000, 0), abs=1e-6)
