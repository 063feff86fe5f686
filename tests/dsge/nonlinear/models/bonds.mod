// Long leads inside nonlinear terms, a long lag, a led and a lagged shock, an expectation, a shock
// whose level is not zero, and a state that enters only beyond first order.
var c change short long spread foreseen swing;
varexo e news;
parameters beta risk power weight;
beta = 0.99; risk = 3; power = 2; weight = 4;
model;
log(c) = 0.6*log(c(-1)) + 0.2*log(c(-2)) + e + 0.5*(news(-1) - 1);
change = c/c(-1);
short = beta*(c(+1)/c)^(-risk)*exp(e(+1));
long = beta^3*(c(+3)/c)^(-risk);
spread = short*c(+2) - long;
foreseen = EXPECTATION(-1)(c^2);
swing = 0.3*swing(+1) + weight*(short - short(-1))^power;
end;
initval;
news = 1; c = 1; change = 1; short = beta; long = beta^3; spread = short - long; foreseen = 1;
end;
shocks;
var e; stderr 0.05;
var news; stderr 0.02;
end;
stoch_simul(order=3, irf=0);
