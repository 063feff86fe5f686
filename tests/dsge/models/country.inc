y_@{n} = 0.3*y_@{n}(+1) - slope_@{n}*r_@{n} + e_@{n}
@#for lag in \\
   1:lags
  + 0.5*@{weight(lag)}*y_@{n}(-@{lag})
@#endfor
@#for (home, abroad) in pairs when home == n
  + spill*y_@{abroad}(-1)
@#endfor
;
@#if rule == "smooth"
r_@{n} = 0.5*r_@{n}(-1) + 0.5*y_@{n};
@#else
r_@{n} = y_@{n};
@#endif
