import copy

import pytest

import pyharm


@pytest.fixture(scope="session")
def analysed(tmp_path_factory):
    """A feeder on which a capacitor bank switches in; orders past 31 lie beyond its rate."""
    path = tmp_path_factory.mktemp("report") / "feeder.cfg"
    pyharm.simulate(path, seconds=120, rate=3200, capacitor_kvar=25, capacitor_at=60)
    options = {"short_circuit_mva": 2.4, "limits": "5=0.1%,7=20%", "sequences": True}
    return pyharm.analyze(path, orders=[5, 7, 9, 11, 13, 47], details=True, **options).to_json()


@pytest.fixture
def document(analysed):
    return copy.deepcopy(analysed)


@pytest.fixture
def rename():
    def give_everything(name, document):
        names = {pair["name"]: f"{name}{n}" for n, pair in enumerate(document["pairs"])}
        for pair in document["pairs"]:
            pair.update(name=names[pair["name"]], voltage=name, current=name)
        for result in document["results"]:
            result.update(pair=names[result["pair"]], reason=name)
        document["recording"].update(station=name, files=[name])
        document.update(notes=[name], command=name)

    return give_everything
