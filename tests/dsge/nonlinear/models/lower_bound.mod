// A lower bound on the interest rate and a ceiling on a subsidy, as complementarity conditions.
var gap inflation rate subsidy;
varexo natural;
parameters beta kappa;
beta = 0.99; kappa = 0.05;
model;
gap = gap(+1) - (rate - inflation(+1) - natural) + 0.1*subsidy;
inflation = beta*inflation(+1) + kappa*(exp(gap) - 1);
[mcp='rate > 0']
rate = 0.5*rate(-1) + 0.5*(0.01 + 1.5*inflation + 0.5*gap);
[mcp='subsidy < 0.03']
subsidy = -0.5*gap;
end;
initval;
natural = 0.01; rate = 0.01;
end;
shocks;
var natural; periods 1:8; values -0.015;
end;
perfect_foresight_setup(periods=40);
perfect_foresight_solver(lmmcp, tolf=1e-10, maxit=200);
