"""The firm share of a tier."""

import pytest

from flexcep.case.assets import firm_share


def test_a_tier_is_firm_by_what_one_bad_day_must_still_serve():
    reliability = [1.0, 0.99999, 0.999, 0.99, 0.0, 0.5, 0.999]
    daily = [0.0, 0.0, 0.0, 0.0, 1.0, 0.4, 0.2]
    assert firm_share(reliability, daily) == pytest.approx([1, 0.99635, 0.635, 0, 1, 0.4, 0.635])
