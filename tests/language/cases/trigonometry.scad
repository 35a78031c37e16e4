echo(sin(30) == 0.5, cos(90) == 0, cos(-60) == 0.5, sin(765) == sqrt(2) / 2); // ECHO: true, true, true, true
echo(tan(45) == 1, tan(90), tan(-90), tan(10), sin(1 / 0)); // ECHO: true, inf, -inf, 0.176327, nan
echo(asin(0.5) == 30, acos(-0.5) == 120, atan(1) == 45, atan2(-1, -1) == -135, asin(2)); // ECHO: true, true, true, true, nan
