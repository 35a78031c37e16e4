include <library\settings.scad> // ECHO: "included", 5, 10
width = 5;
module local() { include <settings.scad> }
local(); // ECHO: "included", 2, 4
include <nowhere.scad> // WARNING: nowhere.scad
