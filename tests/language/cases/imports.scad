import("data/part.stl", convexity = 3); // CSG: data/part.stl", origin = [0, 0], scale = 1, center = false, convexity = 3
surface("data/heights.dat", true); // CSG: data/heights.dat", center = true, invert = false
missing = import("data/none.json"); // WARNING: none.json
