import pickle
from unittest import mock

import naive
import numpy as np
import pytest

import sqgt
from sqgt import Code, Quantizer
from sqgt._verify import largest


@pytest.mark.parametrize("kind", ["separable", "disjunct"])
def test_the_largest_d_agrees_with_the_definition(kind):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(25):
        matrix, e = naive.random_amounts(rng, rng.integers(3, 50), 7, 0.25, 2), int(rng.integers(2))
        found = sqgt.largest_d(Code(matrix, Quantizer([1, 3])), e, kind=kind)
        holds = [getattr(naive, kind)(matrix, [1, 3], min(d, 6) if kind == "disjunct" else d, e) for d in range(1, 8)]
        assert (found.d, found.complete, found.above is None) == (sum(holds), True, all(holds))
        assert pickle.loads(pickle.dumps(found)) == found
        seen.add(found.d)
    assert {0, 1, 7} <= seen


def test_a_search_that_runs_out_of_time_says_so():
    code = Code(naive.random_amounts(np.random.default_rng(0), 96, 3000, 0.5), Quantizer.adder())
    found = sqgt.largest_d(code, time_limit=0.2)
    assert (found.complete, found.above.holds, found.above.d) == (False, None, found.d + 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"kind": "best"}, "kind"), ({"kind": "disjunct", "min_d": 1}, "min_d"), ({"time_limit": -1}, "time_limit")],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        sqgt.largest_d(Code([[1]], Quantizer.adder()), **options)


def test_a_verdict_shows_its_witness():
    code = Code([[1, 0, 1], [0, 1, 1]], Quantizer.boolean())
    assert str(sqgt.verify_disjunct(code, 1)) == "1-disjunct: fails, as samples {2} hide sample 0"
    assert str(sqgt.verify_separable(code, 1, 1)).endswith("give the same results in all but at most 2 pools")


def test_a_d_that_is_out_of_reach_does_not_lose_the_one_before():
    code = Code(naive.random_amounts(np.random.default_rng(8), 60, 1000, 0.5, 9), Quantizer.adder())
    real = largest.ask

    def proved_up_to_19(code, question, *arguments):
        return real(code, question if question.d > 19 else question._replace(d=1), *arguments)

    with mock.patch.object(largest, "ask", proved_up_to_19):
        found = sqgt.largest_d(code)
    assert (found.verdict.holds, found.above.d, found.above.holds, found.complete) == (True, 20, None, False)
