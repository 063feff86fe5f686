// Written by the macro processor, and estimated by maximum likelihood on demeaned data.
@#define names = ["us", "ea", "jp"]
@#ifndef lags
  @#define lags = 2
@#endif
@#define rule = "smooth"
@#define weight(i) = 1/2^i
@#define pairs = [(a, b) for (a, b) in names^2 when a != b]

@#for n in names
var y_@{n} r_@{n};
varexo e_@{n};
parameters slope_@{n};
slope_@{n} = @{0.2 + length(n)/20 + (real) (n in names[2:3]) / 10};
@#endfor
parameters spill;
@#ifdef closed
spill = 0;
@#elseif lags > 1 && !(rule == "strict")  // the usual case
spill = @{mod(7, 4) / 100};
@#else
spill = 0.01;
@#endif

model(linear);
@#for n in names
  @#include "country.inc"
@#endfor
end;

shocks;
@#for i in 1:length(names)
var e_@{names[i]}; stderr @{i/10};
@#endfor
@#for (a, b) in pairs when a < b
corr e_@{a}, e_@{b} = 0.25;
@#endfor
end;
stoch_simul(order=1, irf=40, bandpass_filter=[6 32], conditional_variance_decomposition=[1:3],
            nograph);

varobs
@#for n in names - ["jp"]
y_@{n}
@#endfor
;
estimated_params;
slope_us, 0.35, 0, 2;
spill, 0.02;
stderr e_ea, 0.25, 0, 5;
end;
estimation(datafile=countries_simulated, prefilter=1, mode_compute=0, mh_replic=0, smoother,
           nograph) y_jp;
