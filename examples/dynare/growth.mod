// The stochastic growth model, for solutions of second and third order.
var c k a;
varexo e;
parameters alpha beta delta risk_aversion rho;
alpha = 0.33;
beta = 0.99;
delta = 0.025;
risk_aversion = 5;
rho = 0.95;

model;
[name='Euler equation']
c^(-risk_aversion) = beta*c(+1)^(-risk_aversion)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
[name='Resources']
c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
[name='Productivity']
a = rho*a(-1) + e;
end;

steady_state_model;
a = 0;
k = (alpha/(1/beta - 1 + delta))^(1/(1-alpha));
c = k^alpha - delta*k;
end;

shocks;
var e; stderr 0.01;
end;

stoch_simul(order=2, pruning);
