import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

from macrotrack.studies.robots.technology import Technology

technologies = st.builds(Technology, alpha=st.floats(0.2, 0.8), eps=st.floats(1.5, 500))
inputs = st.tuples(*[st.floats(0.02, 2)] * 3)


@given(technologies, inputs)
def test_wages_are_marginal_products_and_payments_exhaust_output(technology, quantities):
    alpha, rho, quantities = technology.alpha, technology.rho, np.array(quantities)

    def output(robots, routine, non_routine):
        return (robots**rho + routine**rho) ** ((1 - alpha) / rho) * non_routine**alpha

    products = output(*(quantities[:, None] + 1e-20j * np.eye(3))).imag / 1e-20
    z = rho * np.log(quantities[0] / quantities[1])
    wages = np.exp(technology.log_wages(z, np.log(products[0])))
    assert_allclose(wages, products[1:], rtol=1e-9)
    bills = wages * quantities[1:]
    assert_allclose(technology.robot_bill(z, bills[1]) + bills.sum(), output(*quantities))
    assert_allclose(technology.excess_routine_supply(z, np.log(bills)), 0, atol=1e-9)


def test_the_routine_bill_stays_exact_when_automation_rounds_to_one():
    technology, z = Technology(0.5, 50), np.array([60.0])
    assert expit(z) == 1
    assert_allclose(technology.excess_routine_supply(z, np.array([-z, [0]])), 0, atol=1e-12)
