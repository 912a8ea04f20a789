import pytest
from needs import lacking


@pytest.mark.parametrize(
    ("demand", "outcome"), [("", pytest.skip), ("tools", pytest.skip), ("tools data", pytest.fail)]
)
def test_only_our_own_variable_makes_missing_data_a_failure(demand, outcome, monkeypatch):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setenv("NBLDPC_DEMAND", demand)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as stopped:
        lacking("data", "no data")
    assert stopped.type is outcome.Exception
