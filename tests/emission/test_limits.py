import pytest

from pyharm import InputError
from pyharm._emission import Limit, read_limits

EXPECTED = {5: (Limit(3, "%"),), 7: (Limit(2.5, "%"),)}


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "limits.csv").write_bytes(text.encode(encoding))
        return read_limits(tmp_path / "limits.csv")

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "order,limit\n5,3%\n7,2.5 %\n",
        "5,3%\n7,2.5%",
        "order,limit\n5E+00,3%\n7.0E+00,2.5%",
        "Limits for Müller Stahl\r\n\r\nOrder;Limit [%]\r\n5;3\r\n7;2,5\r\n;\r\nSigned\r\n",
        'note,"Limit (%)",Harmonic\nagreed,3,H5\n,"2,5",7th\n,,9\n',
        "# from the contract\nh\tlimit\tunit\n5.0\t3\t%\n7.0\t2.5e0\t%\n",
        "order   limit [%]\n5       3\n7       2.5\n",
        "| order | limit |\n|---|---|\n| 5 | 3 % |\n| 7 | 2.5 % |\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_people_write_them(read, text, encoding):
    assert read(text, encoding) == EXPECTED


def test_columns_for_each_kind_of_limit(read):
    limits = read("order,voltage 95 % [kV],voltage 99 % [V],current [A]\n11-12,0.2,260,4\n13,,,3\n")
    assert limits[11] == limits[12] == (Limit(4, "A"), Limit(200, "V"), Limit(260, "V", 99))
    assert limits[13] == (Limit(3, "A"),)


@pytest.mark.parametrize("amount", ["1,200.5", "1.200,5", "1 200,5", "1'200.5", "1.2005e+03"])
def test_thousands_that_can_be_nothing_else(read, amount):
    assert read(f"order;limit [V]\n1.1e+01;{amount}\n") == {11: (Limit(1200.5, "V"),)}


@pytest.mark.parametrize("text", ["5=3%,7=2.5%", "7 = 2,5 %; 5 = 3 %"])
def test_a_list_on_the_command_line(text):
    assert read_limits(text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("order,limit\n5,3\n", "line 2: '3' needs one unit"),
        ("order,voltage 95 %\n5,3\n", "needs one unit"),
        ("order,limit [%]\n5,2,5\n", "more cells than the header"),
        ("order;limit [V]\n5;1,200\n", "could mark thousands"),
        ("order;limit [V]\n5;1.200\n", "could mark thousands"),
        ("order,limit\n#REF!,3%\n7,2%\n", "'#ref!' is not an order"),
        ("order,limit [V]\n5,3\n5,4\n", "order 5 has two limits"),
        ("order,limit [V]\n5,3\n51,4\n", "from 2 to 50"),
        ("order,limit [V]\n5,3\n7,-4\n", "not a limit"),
        ("order,current [%]\n5,3\n", "give it in A"),
        ("", "no column is headed 'order'"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
