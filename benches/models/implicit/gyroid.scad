// Half of space, bounded by a gyroid with a period of 15.
implicit(
    function(x, y, z) sin(24 * x) * cos(24 * y) + sin(24 * y) * cos(24 * z) + sin(24 * z) * cos(24 * x),
    [[0, 0, 0], [30, 30, 30]]
);
