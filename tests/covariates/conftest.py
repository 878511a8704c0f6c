import numpy as np
import pandas as pd
import pytest

from etascore.catalog.catalog import Catalog


@pytest.fixture
def catalog_at():
    """Make a catalog with events at these places, on these days of 2010 at noon."""

    def make(longitude, latitude, day=0, **columns):
        longitude, latitude, day = np.broadcast_arrays(np.atleast_1d(longitude), latitude, day)
        time = pd.Timestamp("2010-01-01T12:00Z") + pd.to_timedelta(day, unit="D")
        core = {"time": time, "longitude": longitude * 1.0, "latitude": latitude * 1.0}
        return Catalog(pd.DataFrame(core | {"depth": 10.0, "magnitude": 3.0} | columns))

    return make
