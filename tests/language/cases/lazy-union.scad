// FLAGS: --enable=lazy-union
hull() for (i = [1, 2]) if (i) square(i);
// CSG: hull() { square(size = [1, 1], center = false); square(size = [2, 2], center = false); }
