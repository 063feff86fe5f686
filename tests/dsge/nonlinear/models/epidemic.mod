// Purely backward, and far from its first guess.
var susceptible infected cases;
varexo contact;
model;
cases = contact*susceptible(-1)*infected(-1);
susceptible = susceptible(-1) - cases;
infected = 0.8*infected(-1) + cases;
end;
initval; susceptible = 0.9999; infected = 0.0001; contact = 0.6; end;
shocks; var contact; periods 20:35; values 0.25; end;
simul(periods=90, tolf=1e-13, tolx=1e-13);
