// A cut in the tax on capital income, announced in period 1, which takes effect in period 5.
var c k y;
varexo tax;
parameters alpha beta delta old_tax new_tax;
alpha = 0.33;
beta = 0.96;
delta = 0.08;
old_tax = 0.35;
new_tax = 0.2;

model;
[name='Production']
y = k(-1)^alpha;
[name='Resources']
c + k = y + (1-delta)*k(-1);
[name='Euler equation']
c(+1)/c = beta*(1 + (1-tax(+1))*(alpha*y(+1)/k - delta));
end;

initval;
tax = old_tax; k = 3; y = 1.4; c = 1.2;
end;
steady;

endval;
tax = new_tax;
end;
steady;

shocks;
var tax; periods 1:4; values (old_tax);
end;

perfect_foresight_setup(periods=100);
perfect_foresight_solver;
