"""Every kernel and estimator gives the same bits as on the desktop."""

import pytest

from pyharm.hil import check
from pyharm.hil._check.running import all_stages


@pytest.mark.parametrize("stage", [stage.name for stage in all_stages()])
def test_stage(meter, stage, tolerance):
    (result,) = check(meter, stages=[stage], tolerance=tolerance)
    assert result.passed, "; ".join([result.detail, *result.findings])
    assert result.resets == 0


def test_the_stack_did_not_fill_up(meter):
    if not meter.identity.stack_size:
        assert meter.counters().stack_used == 0
    else:
        assert 0 < meter.counters().stack_used < meter.identity.stack_size
