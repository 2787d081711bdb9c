"""The budgets mean little unless the analysis behind them sees what it should."""

import pytest

from benchmarks.cortex_m4 import footprint, toolchain
from benchmarks.cortex_m4.stack import CallGraph, UnboundedStackError

SOURCE = """
#include <stdlib.h>
#define FUNCTION __attribute__((noipa)) int
FUNCTION leaf(int n) { volatile char frame[5000]; frame[n] = 1; return frame[0]; }
FUNCTION middle(int n) { volatile char frame[300]; frame[n] = (char)leaf(n); return frame[0]; }
FUNCTION tail(int n) { return middle(n + 1); }
FUNCTION apply(int (*function)(int)) { return function(1) + 1; }
FUNCTION by_pointer(void) { return apply(leaf) + 1; }
FUNCTION recursive(int n) { volatile int kept = n ? recursive(n - 1) : 0; return kept; }
FUNCTION variable(int n) { volatile char frame[n]; frame[0] = 1; return frame[0]; }
FUNCTION allocating(int n) { return (int)malloc(n); }
"""


@pytest.fixture
def image_of(cross_compiler, tmp_path):
    def link(function):
        source = tmp_path / "sample.c"
        source.write_text(SOURCE)
        flags = [*toolchain.FLAGS, "-nostartfiles", "--specs=nosys.specs", f"-Wl,-e,{function}"]
        return toolchain.link([source], tmp_path / "sample.elf", flags)

    return link


@pytest.mark.parametrize(
    ("function", "least", "path"),
    [
        ("tail", 5300, ["tail", "middle", "leaf"]),
        ("by_pointer", 5000, ["by_pointer", "apply", "leaf"]),
    ],
)
def test_frames_add_up_along_the_deepest_path(image_of, function, least, path):
    depth = CallGraph(image_of(function)).deepest(function)
    assert least <= depth.size <= least + 48
    assert [name for name, _ in depth.path] == path


@pytest.mark.parametrize("function", ["recursive", "variable"])
def test_a_stack_without_a_bound_is_refused(image_of, function):
    with pytest.raises(UnboundedStackError, match=function):
        CallGraph(image_of(function)).deepest(function)


def test_a_heap_is_noticed(image_of):
    assert "malloc" in footprint.heap_symbols(image_of("allocating"))
