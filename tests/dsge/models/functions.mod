// Every built-in function, shocks whose steady state is not zero, and a [static] equation.
var x trig roots kinks normal walk change;
varexo e level; varexo_det known;
parameters rho;
rho = 0.6;
model;
x = (1-rho)*0.3 + rho*x(-1) + e*level*known;
trig = sin(x) + cos(x(-1)) + tan(x(+1)) + asin(x) + 2*acos(x) + atan(x) + x^x + 2^-x;
roots = sqrt(x) + cbrt(x(-2)) + log10(level*x) + abs(-x) + sign(x)*x + -x^2;
kinks = max(x, 0.1) + min(2*x, 0.1) + max(0.1, 3*x) + (x > 0)*x + (x <= 0) + (x != 1) + (x == 1);
normal = normcdf(x) + normpdf(x) + normcdf(x, level, 2) + normpdf(1, x, level) + erf(x);
[dynamic] walk = walk(-1)*exp(x - steady_state(x));
[static] walk = 3;
change = diff(log(walk)) + diff(x(-1));
end;
initval; level = 2; known = 1.5; x = 0.4; walk = 1; end;
steady(tolf=1e-13);
shocks; var e; stderr 0.01; var level; stderr 0.1; end;
stoch_simul(order=1, irf=40, nograph);
