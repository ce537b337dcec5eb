"""pandas, xarray and Dask."""

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import symplume as sp
from cases import RURAL_D, close


def test_series_keep_their_index():
    H = pd.Series([90, None, 50], index=[*"abc"], dtype="Float64")
    stability = pd.Series(["F", "D", "D"], index=[*"cab"], dtype="category")
    found = sp.peak(Q=100, u=7, H=H, scheme="briggs-rural", stability=stability)
    assert found.status.to_dict() == {"a": "ok", "b": "none", "c": "ok"}
    assert found.x_max["a"] == close(sp.peak(Q=1, u=1, H=90, **RURAL_D).x_max)


def test_series_with_different_indexes_are_refused():
    with pytest.raises(ValueError, match="different indexes"):
        sp.peak(Q=pd.Series([1], [0]), u=pd.Series([1], [1]), H=50, **RURAL_D)


def test_a_table_of_stacks_keeps_its_index():
    stacks = pd.DataFrame({"Q": 1, "h_s": [20, 60], "d": 1, "v": 9, "T_s": 400}, ["kiln", "boiler"])
    found = sp.screen(**stacks)
    alone = sp.screen(**stacks.loc["boiler"])
    assert (found.chi_max["boiler"], found.stability["boiler"]) == (close(alone.chi_max), "A")


def test_xarray_broadcasts_by_name_and_gives_units():
    x = xr.DataArray([1500, 3000], coords={"x": ("x", [1500, 3000], {"units": "m"})})
    y = xr.DataArray([0, 100, 200], dims="y", attrs={"units": "m"})
    chi = sp.concentration(x, y, Q=100, u=7, H=90, **RURAL_D)
    assert (chi.dims, chi.attrs, chi.x.attrs) == (("x", "y"), {"units": "g/m³"}, {"units": "m"})
    assert chi.sel(x=1500)[1] == close(sp.concentration(1500, 100, Q=100, u=7, H=90, **RURAL_D))
    found = sp.peak(Q=1, u=1, H=y, **RURAL_D)
    assert (found.x_max.units, found.status.values.tolist()) == (
        "m",
        ["boundary", "ok", "ok"],
    )


def test_dask_stays_lazy():
    def refuse(*_, **__):
        raise AssertionError("something was computed")

    H = da.linspace(20, 200, 10, chunks=4)
    with dask.config.set(scheduler=refuse):
        plain = sp.peak(Q=1, u=2, H=H, **RURAL_D)
        law = sp.PowerLaw(a=xr.DataArray(H / 100, dims="n"), b=1, c=1, d=1)
        labelled = sp.worst_case(Q=1, h_s=30, B=50, scheme=law)
    assert plain.x_max.compute() == close(sp.peak(Q=1, u=2, H=H.compute(), **RURAL_D).x_max)
    assert (labelled.status == "ok").all()


def test_a_bad_scalar_is_refused_before_dask_computes():
    with pytest.raises(ValueError, match=r"^u must be positive"):
        sp.peak(Q=1, u=0, H=da.ones(3), **RURAL_D)


def test_a_cluster_of_two_processes_runs_a_users_scheme(folder):
    site = sp.load_scheme("site.toml")
    (folder / "site.toml").unlink()
    H = xr.DataArray(np.linspace(20, 200, 40), dims="stack")
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        assert len(client.nthreads()) == 2
        for scheme in (site, "martin"):
            lazy, eager = (
                sp.peak(Q=1, u=2, H=height, scheme=scheme, stability="D")
                for height in (H.chunk(5), H)
            )
            assert lazy.chi_max.chunks
            xr.testing.assert_allclose(lazy.chi_max.compute(), eager.chi_max, rtol=1e-12, atol=0)
            xr.testing.assert_equal(lazy.status.compute(), eager.status)
