import pytest


@pytest.mark.parametrize(("arguments", "missing"), [(["design", "-n", 5], "-d"), (["decode"], "DESIGN")])
def test_a_required_argument_is_asked_for(cli, arguments, missing):
    ran = cli(*arguments)
    assert (ran.status, "Missing" in ran.err, missing in ran.err) == (2, True, True)
