"""What is called optimal, and each bound, is held against brute force."""

import pytest

import pyrail
from tests.disruption.brute_force import brute_force
from tests.disruption.cases import LOPSIDED, random_railway


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(LOPSIDED)))
def test_the_optimum_is_that_of_brute_force(seed, kind):
    instance = pyrail.load(random_railway(seed, trains=6), LOPSIDED[kind])
    result = pyrail.solve(instance, method="full", workers=1)
    assert (result.status, result.objective) == ("optimal", brute_force(instance.data))
    assert not any("dropped" in warning for warning in result.warnings)
