numbers = [0, include <library/numbers.txt>
    , 3];
echo(numbers); // ECHO: [0, 1, 2, 3]
include <library/opening.txt>
    square(1);
} // CSG: hull() { square(
unknown(); // WARNING: unknown module
