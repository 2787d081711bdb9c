import pytest


@pytest.fixture
def start_cluster():
    """Start a Dask cluster that listens on the loopback interface only."""
    from distributed import LocalCluster

    def start(scheduler_kwargs=(), **options):
        return LocalCluster(
            **{"n_workers": 1, "processes": False, **options},
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", **dict(scheduler_kwargs)},
        )

    return start


@pytest.fixture
def cluster(start_cluster):
    with start_cluster() as running:
        yield running
