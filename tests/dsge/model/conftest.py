import pytest

import macrotrack as mt

GROWTH = """var c k z; varexo e; parameters alpha beta rho rate;
alpha = 0.3; rate = 0.04; beta = 1/(1 + rate); rho = 0.9;
model;
# output = exp(z)*k(-1)^alpha;
[name='Euler'] 1/c = beta*alpha*exp(z(+1))*k^(alpha - 1)/c(+1);
c + k = output;
[name='Technology'] z = rho*z(-1) + e;
end;
initval; c = 0.4; k = 0.2; end;
shocks; var e; stderr 0.01; end;
varobs c;
estimated_params; alpha, beta_pdf, 0.35, 0.05; rho, beta_pdf, 0.8, 0.1; end;
"""


@pytest.fixture
def growth(mod):
    """Brock and Mirman's model, in which k = alpha beta exp(z) k(-1)^alpha."""
    return mt.load_model(mod(GROWTH))
