import numpy as np
import pytest

from etascore.covariates.gps import _LEVELS, _denoised, add_gps_displacement
from etascore.covariates.tenv3 import read_stations
from etascore.errors import InputError

DAYS = np.arange(300)
HEADER = "site YYMMMDD yyyy.yyyy __MJD week d reflon _e0(m) __east(m) ____n0(m) _north(m) u0(m) ____up(m)\n"


def write_station(folder, east_mm, north_mm=0.0, days=DAYS, name="TEST", longitude=10.0):
    """A station on the equator, whose day 0 is 1 January 2010."""
    rows = [
        f"{name} 10JAN01 2010.0 {55197 + day} 0 0 {longitude} 0 {east / 1000:.8f} 0 {north / 1000:.8f}\n"
        for day, east, north in zip(*np.broadcast_arrays(days, east_mm, north_mm), strict=True)
    ]
    (folder / f"{name}.tenv3").write_text(HEADER + "".join(rows))
    return folder


def displacements(catalog, folder, **options):
    return add_gps_displacement(catalog, folder, **options).events[["gps_1d", "gps_5d"]].to_numpy()


def test_a_steady_drift_comes_out_exactly_across_short_gaps(tmp_path, catalog_at):
    days = np.setdiff1d(DAYS, [97, 98, 149])
    write_station(tmp_path, 0.3 * days, -0.4 * days, days)
    values = displacements(catalog_at(10.1, 0, [6, 30, 100, 150, 300]), tmp_path)
    np.testing.assert_allclose(values, [[0.5, 2.5]] * 5, atol=1e-4)


@pytest.mark.parametrize("absent", [[], [199], [197, 198, 199], [198]])
def test_an_earthquakes_own_offset_does_not_reach_its_covariate(tmp_path, catalog_at, absent):
    days = np.setdiff1d(DAYS, absent)
    noise = np.random.default_rng(0).normal(size=(2, len(days)))
    catalog = catalog_at(10, 0, [190, 199, 200, 201])
    quiet = displacements(catalog, write_station(tmp_path, *noise, days))
    stepped = displacements(catalog, write_station(tmp_path, noise[0] + 500 * (days >= 200), noise[1], days))
    np.testing.assert_array_equal(stepped[:3], quiet[:3])
    assert stepped[3, 1] == pytest.approx(500, abs=8)


def test_two_sided_smoothing_leaks_and_says_so(tmp_path, catalog_at):
    days = np.setdiff1d(DAYS, [199])
    noise = np.random.default_rng(0).normal(size=len(days))
    catalog = catalog_at(10, 0, 200)
    quiet = displacements(catalog, write_station(tmp_path, noise, 0, days), two_sided=True)
    write_station(tmp_path, noise + 500 * (days >= 200), 0, days)
    stepped = add_gps_displacement(catalog, tmp_path, two_sided=True)
    assert stepped.events["gps_5d"][0] != pytest.approx(quiet[0, 1], rel=0.01)
    assert "own offset" in stepped.warnings[0]


def test_denoising_removes_most_of_the_daily_scatter(tmp_path, catalog_at):
    east, north = np.random.default_rng(0).normal(0, 2, (2, 300))
    write_station(tmp_path, east, north)
    catalog = catalog_at(10, 0, np.arange(70, 300))
    raw = displacements(catalog, tmp_path, denoise=False)
    steps = np.hypot(np.diff(east), np.diff(north))
    assert raw[0] == pytest.approx([steps[68], steps[64:69].sum()], abs=1e-4)
    assert (displacements(catalog, tmp_path).mean(axis=0) < 0.1 * raw.mean(axis=0)).all()


@pytest.mark.parametrize(("share", "is_kept"), [(0.9, False), (1.1, True)])
def test_a_spike_is_kept_only_above_the_universal_threshold(share, is_kept):
    days = np.arange(256)[None]
    track = (-1.0) ** days
    # Every daily change is 2, which is the median change of normal noise with this deviation.
    sigma = 2 / (0.6745 * np.sqrt(2))
    threshold = sigma * np.sqrt(2 * np.log(days.size * _LEVELS))
    height = share * threshold * np.sqrt(2)  # Haar's finest detail is a change over √2.
    track[0, 100] = height - 1
    smoothed = _denoised(track, np.ones_like(days, bool), days)
    assert (smoothed[0, 100] > height / 3) == is_kept


def test_far_or_silent_stations_leave_gaps(tmp_path, catalog_at):
    days = np.setdiff1d(DAYS, range(100, 130))
    write_station(tmp_path, days, 0, days, longitude=179.9)
    write_station(tmp_path, 2 * DAYS, name="NEXT", longitude=-179.5)
    catalog = catalog_at([-179.9] * 5 + [170], 0, [0, 50, 120, 132, 400, 50])
    result = add_gps_displacement(catalog, tmp_path)
    assert result.events["gps_1d"].round(3).fillna(-1).tolist() == [-1, 1, -1, 1, -1, -1]
    assert result.events["gps_5d"].round(3).fillna(-1).tolist() == [-1, 5, -1, -1, -1, -1]
    assert result.events["gps_distance"][0] == pytest.approx(0.2 * 111.3195, rel=1e-4)
    assert "missing for 4 of 6" in result.warnings[0]
    helped = add_gps_displacement(catalog, tmp_path, fall_back=True).events
    assert helped["gps_station"].tolist() == ["TEST", "TEST", "NEXT", "NEXT", "TEST", "TEST"]
    assert helped["gps_5d"][2] == pytest.approx(10)


@pytest.mark.parametrize("content", ["", HEADER, "a,b\n1,2\n", HEADER + "TEST 10JAN01 2010.0 55197 0 0 10\n"])
def test_other_files_are_refused_by_name(tmp_path, content):
    with pytest.raises(InputError, match=r"no \.tenv3 file"):
        read_stations(tmp_path)
    (tmp_path / "BAD.tenv3").write_text(content)
    with pytest.raises(InputError, match=r"BAD\.tenv3"):
        read_stations(tmp_path)


def test_a_published_station(reference_data, catalog_at):
    (station,) = read_stations(reference_data / "geo")
    assert (station.longitude, station.latitude) == pytest.approx((91.103986, 29.657339), abs=1e-5)
    assert str(station.days[0].astype("datetime64[D]")) == "1995-05-19"
    values = displacements(catalog_at(91, 29.7, np.arange(-5000, -3100, 7)), reference_data / "geo")
    # Lhasa moves about 50 mm a year, which is 0.7 mm in five days.
    assert 0.5 < np.nanmedian(values[:, 1]) < 1.5
