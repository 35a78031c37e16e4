length = 2;
a = lenght; // WARNING: unknown variable 'lenght' (did you mean 'length'?)
b = undef + 1; // WARNING: undefined operation (undefined + number)
c = sqr(4); // WARNING: unknown function 'sqr' (did you mean 'sqrt'?)
echo(a, b, c, undef == undef, is_undef(nothing), [1][3]); // ECHO: undef, undef, undef, true, true, undef
cylnider(); // WARNING: unknown module 'cylnider' (did you mean 'cylinder'?)
cube(1, centre = true); // WARNING: 'centre' is not a parameter of cube() (did you mean 'center'?)
