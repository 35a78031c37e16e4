// The solid of gyroid.scad, by BOSL2's marching cubes.
include <BOSL2/std.scad>
include <BOSL2/isosurface.scad>

isosurface(
    function(x, y, z) sin(24 * x) * cos(24 * y) + sin(24 * y) * cos(24 * z) + sin(24 * z) * cos(24 * x),
    isovalue = [-INF, 0],
    bounding_box = [[0, 0, 0], [30, 30, 30]],
    voxel_size = 0.6,
    exact_bounds = true
);
